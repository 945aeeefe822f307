#pragma once

// The released path of this header.

#include <hybridscan/models/families/scale_mixture.hpp>
