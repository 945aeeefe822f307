#pragma once

#include <hybridscan/io/row_fits.hpp>

#include "records.hpp"
#include "run_folder.hpp"

namespace cli {

/// Every file but run.json, which comes last and so marks a finished run.
void write_results(const RunFolder& folder, const Outcome& outcome, const hs::RowFits& rows);

}  // namespace cli
