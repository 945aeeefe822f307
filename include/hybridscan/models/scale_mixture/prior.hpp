#pragma once

// The released path of this header.

#include <hybridscan/models/solvers/regression/spec.hpp>
