// The name under which version 0.1 released the thread pool.
#pragma once

#include "pybasic/core/thread_pool.hpp"

namespace pybasic {

using Team = ThreadPool;

}  // namespace pybasic
