"""One file a subcommand, each with a `command`. `bai_perron.py` is `pybasic bai-perron`."""
