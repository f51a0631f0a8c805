# A stand-in for any external program: Brownian motion at time 1, in 20 steps.
# Its variance is volatility².
BEGIN {
    srand(seed)
    print "walking with volatility", volatility
    for (step = 0; step < 20; step++)
        position += volatility * sqrt(-2 * log(1 - 0.999999999 * rand()) / 20) * cos(6.283185307 * rand())
    printf "%.12g\n", position
}
