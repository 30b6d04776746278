"""Every threshold of the check, with its reason. bench/checking.py measures what they give."""

# --- What is examined

# Time and memory stay bounded, and this many cells show any misfit that is large enough to matter.
MOST_CELLS = 500_000
# The correlations between sequences cost the square of their number.
MOST_SEQUENCES = 500
# Sequences are dropped before they are cut below this, since slow misfits need length.
LEAST_POSITIONS = 4_000
# A long sequence is sampled in this many unbroken stretches, so that no end of it goes unseen.
STRETCHES = 4
# Fewer cells give no usable noise scale.
FEWEST_CELLS = 10
# Values that last longer than this on average, or move fewer times, are taken for a signal without noise.
LONGEST_HOLD = 20
FEWEST_MOVES = 20

# --- What counts as established

# The chance, in one test of sound data, that any sequence's lower confidence bound is too high.
CHANCE = 1e-3
# A misfit is reported once its sequences hold this share of all changes. One missed step can pass for a
# trend, and a large cohort has some.
DOUBTFUL_SHARE = 0.1

# --- How large a misfit makes false changes

# A factor on the variance of a contrast. At 2, a bar of 4.5 sd (1 in 150,000) is only 3.2 sd (1 in 700).
VARIANCE_FACTOR = 2.0
# The same factor where it is measured on every cell, and no faint change can feign it: 1 in 4,000.
SURE_VARIANCE_FACTOR = 1.5
# Noise under a third of the assumed sd hides changes of 10 true sds in a few cells.
SMALL_VARIANCE_FACTOR = 9.0
# A model of spread sees squares. Those of an autoregression reach 2 when its values pass 4 × 2.
SPREAD_ALLOWANCE = 4.0
# In noise sds over a group. The two halves then differ by 4.5 standard errors from about 300 positions.
RISE = 1.0
# Of a cycle's shape within segments. True steps leave none; steps fitted to a wave leave more than this.
CYCLE_LEFT = 0.2
# Between neighbours, from the moves. Clean steps of 3 sds every 6 positions feign about 0.4.
WALK_CORRELATION = 0.7
FEIGNED_CORRELATION = 0.4
# One outlier that is fitted as a segment may be a true short change. Several are a pattern.
FEWEST_SPIKES = 2

# --- How large a change must be that the fit may not pass over

# In sds of the cells on its two sides. Under 1 in 1,000 random walks has stretches that lie so far apart.
# It also holds for one block's distance from the median, in robust sds.
PLAIN_STEP = 6.5
# The same for two stretches with up to a fifth of the rows between them.
PLAIN_RAMP = 12.0
# A factor on the noise, and a change of an autocorrelation, that anyone sees in a plot.
SPREAD_FACTOR = 2.0
RHYTHM_GAP = 0.5
RHYTHM_LAGS = (1, 4)
# The rows of a block whose level is measured, and of one whose spread and rhythm are.
SHORT_BLOCK = 4
LONG_BLOCK = 20
FEWEST_BLOCKS = 8
# The most rows from which a block's distance from the median is measured.
SLOW_ROWS = 2_000
# About so many runs of blocks are as good as independent.
RUNS_TRIED = 100

# --- How figures are measured

# In noise sds. Normal noise is this far from both neighbours in under 1 cell of 50,000.
SPIKE = 5.0
# The neighbours of an outlier agree to within this many noise sds: 2 sds of their difference.
SPIKE_RETURN = 3.0
# In sds. Cells are clipped here, and a larger move is taken for a step or an outlier that the fit left in.
CLIP = 4.0
# In sds. Contrasts are clipped here, so that a few missed changes do not pass for dependence.
CONTRAST_CLIP = 2.5
# Means of 1/16 of a typical segment or more are near enough to the widths that the fit cuts off to predict
# them. Narrower ones would take the rise of a short memory for a wander.
HIDDEN_WIDTH = 16
# Segments shorter than this on average can soak up a walk, so the data's own steps are examined too.
SHORT_SEGMENT = 25
# Segments shorter than this on average leave too little of the noise in the residuals.
FLOOD_SEGMENT = 4
# The noise of a stretch is judged from this many cells, and the noisiest fifth is set against the rest.
STRETCH_CELLS = 32
NOISY_SHARE = 0.2
# Fewer terms than this make a variance whose standard error cannot be trusted.
FEWEST_TERMS = 4
# Where under this share of the neighbours differ, quantiles are too lumpy to give a scale.
CONTINUOUS_SHARE = 0.75
