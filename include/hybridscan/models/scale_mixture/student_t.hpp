#pragma once

// The released path of this header.

#include <hybridscan/models/families/student_t.hpp>
