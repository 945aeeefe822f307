#pragma once

#include <hybridscan/io/row_fits.hpp>

#include "records.hpp"
#include "run_folder.hpp"

namespace cli {

/// For each of the model's selectable coefficients, the share of its draws that are not 0.
std::vector<double> inclusion_probabilities(const Outcome& outcome);

/// Every file but run.json, which comes last and so marks a finished run.
void write_results(const RunFolder& folder, const Outcome& outcome, const hs::RowFits& rows);

}  // namespace cli
