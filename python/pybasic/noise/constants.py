"""Some of the chosen numbers of the model of the noise, each with its reason.

The others are beside their code, in this package and in cpp/include/pybasic/noise.
"""

FEWEST_CELLS = 20  # fewer cannot tell changes from dependent noise, a cycle or shared noise
BY_CHANCE = 1e-3  # the chance of finding a cycle, or too long a run of one value, in data that has none
GROSS = 4.0  # sds, at which a cell is clipped where a sum of squares must be robust
SMALL_SAMPLE = (20, 3.3)  # a and b of the widening for short sequences, from simulations of pure noise

# Runs of one value
LONG_RUN = 10  # rows; a slow analyser holds its reading for fewer
COMMON = 0.25  # this share of the moves is of one unit after coarse rounding; fewer holds are long
SCHEDULED = 5  # times as much must the moves vary at one phase as at any other, to show a schedule
HUGE = 1e9  # a value that recurs is a code if it is this large and a million times all others

# Dependent noise
NEARBY = 10  # rows; the shortest limit on the noise's memory, and the reach of a local mean
LONGEST_WAVE = 0.01  # of the longest chromosome, about 2 Mb in humans; a broader shift is copy number
LASTING = 0.25  # of a surprise is left five steps later in noise that is like a walk; φ = 0.75 is the border
WALK = 0.98  # with φ above this, noise does not return within a segment

# Shared noise
BEYOND_CHANCE = 1.2  # times the largest eigenvalue that independent noise would have
MOST_COMPONENTS = 10  # later ones are too weak to make false changes, and each costs time
EXACT = 0.02  # sds; a column that others give within this is a copy or a total, not a measurement
HUBER = 2.0  # sds, beyond which a cell pulls no harder; it keeps 99% of the efficiency under normal noise
LEAST_OWN_NOISE = 0.05  # of a sequence's variance, so that a copy of another does not outweigh all the rest
UNEVEN = 0.05  # the variance of the positions' relative variances, below which weights gain under 5%

# Counts and alleles
AMPLE = 20  # counts; where so many are expected, 0 is no chance event even under overdispersion
LEAST_EXCESS = 0.01  # over Poisson's variance; with less, differences of log Γ are lost to rounding
HOMOZYGOUS = 0.9  # mirrored; an array's homozygous sites lie within about 0.05 of 1

# Cycles
FEWEST_REPEATS = 3  # of a cycle that is searched for; the calendar's need two
MANY_REPEATS = 12  # with fewer, the spectrum has too few neighbours to show the noise under a peak
LEEWAY = 1.15  # how far the running medians of many sequences may lie below their spectra
MOST_HARMONICS = 100  # of one cycle; a fit costs their square, and a week of hours has 84
MOST_CYCLES = 4  # such as a day, a week, a year and one of the machine's own
LONGEST_PLATEAU = 15  # rows; steps that repeat are changes if they lie farther apart
