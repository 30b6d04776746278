# What type checkers and editors see in place of the lazy imports.
from pybasic import criteria as criteria
from pybasic import datasets as datasets
from pybasic import metrics as metrics
from pybasic import models as models
from pybasic import simulate as simulate
from pybasic.data.panel import Panel as Panel
from pybasic.data.reading import read as read
from pybasic.data.scanning import scan as scan
from pybasic.genomics.depths import log_ratios as log_ratios
from pybasic.loading import load as load
from pybasic.methods.bai_perron import BaiPerronResult as BaiPerronResult
from pybasic.methods.bai_perron import fit_bai_perron as fit_bai_perron
from pybasic.methods.bard import BardPrior as BardPrior
from pybasic.methods.bard import BardResult as BardResult
from pybasic.methods.bard import fit_bard as fit_bard
from pybasic.methods.basic import BasicResult as BasicResult
from pybasic.methods.basic import FrequencyPrior as FrequencyPrior
from pybasic.methods.basic import fit_basic as fit_basic
from pybasic.methods.bcp import BcpResult as BcpResult
from pybasic.methods.bcp import fit_bcp as fit_bcp
from pybasic.methods.cbs import CbsResult as CbsResult
from pybasic.methods.cbs import fit_cbs as fit_cbs
from pybasic.methods.detect import detect as detect
from pybasic.methods.mscbs import MscbsResult as MscbsResult
from pybasic.methods.mscbs import fit_mscbs as fit_mscbs
from pybasic.methods.pass_ import PassResult as PassResult
from pybasic.methods.pass_ import fit_pass as fit_pass
from pybasic.monitor import Monitor as Monitor
from pybasic.results.check import ModelWarning as ModelWarning
from pybasic.results.convergence import ConvergenceWarning as ConvergenceWarning
from pybasic.results.result import Result as Result

__version__: str
