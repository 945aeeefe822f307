#pragma once

// Everything but io/.

#include <hybridscan/chains/archive.hpp>
#include <hybridscan/chains/check_report.hpp>
#include <hybridscan/chains/check_sampler.hpp>
#include <hybridscan/chains/checkpoint.hpp>
#include <hybridscan/chains/draws.hpp>
#include <hybridscan/chains/options.hpp>
#include <hybridscan/chains/sample.hpp>
#include <hybridscan/chains/summary.hpp>
#include <hybridscan/chains/track.hpp>
#include <hybridscan/diagnostics/convergence.hpp>
#include <hybridscan/diagnostics/loo.hpp>
#include <hybridscan/diagnostics/quantile_error.hpp>
#include <hybridscan/kernels/composition.hpp>
#include <hybridscan/kernels/concepts.hpp>
#include <hybridscan/kernels/sandwich.hpp>
#include <hybridscan/kernels/scans.hpp>
#include <hybridscan/linalg/normal_from_precision.hpp>
#include <hybridscan/random/batch.hpp>
#include <hybridscan/random/engine.hpp>
#include <hybridscan/random/gig.hpp>
#include <hybridscan/random/variates.hpp>
