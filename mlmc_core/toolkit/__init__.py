"""For users' own simulators and files. It builds on the core, which never imports it."""
