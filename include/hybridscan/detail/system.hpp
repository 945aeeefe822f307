#pragma once

// All that the library asks of the operating system beyond the standard library. Each system's header has the same
// names, and posix.hpp says what they mean.

#ifdef _WIN32
#include <hybridscan/detail/system/windows.hpp>
#else
#include <hybridscan/detail/system/posix.hpp>
#endif
