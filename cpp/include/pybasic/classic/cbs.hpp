// The path under which version 0.1 released circular binary segmentation.
#pragma once

#include "pybasic/cbs/segment.hpp"
#include "pybasic/core/team.hpp"
