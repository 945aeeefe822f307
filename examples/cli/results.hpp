#pragma once

#include <hybridscan/io/row_fits.hpp>

#include "records.hpp"
#include "run_folder.hpp"

namespace cli {

/// The fit at the posterior means.
hs::RowFits row_fits(const hs::Design& design, const hs::Summary& summary, Eigen::VectorXd weights);

/// Every file but run.json, which comes last and so marks a finished run.
void write_results(const RunFolder& folder, const Outcome& outcome, const hs::RowFits& rows);

}  // namespace cli
