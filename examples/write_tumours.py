"""Writes simulated copy-number data as a CSV file: python write_tumours.py tumours.csv"""

import sys

import pybasic as pb

pb.simulate.tumours().data.to_csv(sys.argv[1], index=False, float_format="%.4f")
