#pragma once

#include "support/catch.hpp"

inline int exit_status_of(int (*program)()) { return program(); }

inline int exit_status_of(void (*program)()) {
  program();
  return 0;
}
