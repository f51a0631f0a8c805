#!/bin/sh
# PBS's qsub, qstat and qdel, by the name under which this is called. Jobs are files in $QUEUE.
# The queue kills its first job of the study `killed`, and never starts one of the study `held`.

run() {
    if grep -q variance_held "$1"; then
        return
    elif mkdir "$QUEUE/has-killed"; then
        timeout --signal KILL 0.1 sh "$1"
        status=271 # as at the end of a walltime
    else
        sh "$1"
        status=$?
    fi
    printf '    job_state = F\n    Exit_status = %s\n' "$status" >"$2.new"
    mv "$2.new" "$2.state"
}

case $(basename "$0") in
qsub)
    for script; do :; done # the last argument
    job="$QUEUE/$$.server"
    echo "$*" >"$job.request"
    cp "$script" "$job.script"
    echo '    job_state = Q' >"$job.state"
    # Without exec, dash keeps the caller's pipes open, and the caller waits for the job's end.
    (exec >"$job.log" 2>&1 && run "$job.script" "$job") &
    echo "$$.server"
    ;;
qstat)
    [ "$1 $2" = "-x -f" ] || exit 2
    if [ ! -e "$QUEUE/$3.state" ]; then
        echo "qstat: Unknown Job Id $3" >&2
        exit 153
    fi
    echo "Job Id: $3"
    cat "$QUEUE/$3.state"
    ;;
qdel)
    echo "$@" >>"$QUEUE/cancelled"
    ;;
esac
