"""What keeps the programs and the files of earlier releases working."""
