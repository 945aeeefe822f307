// From a table and a request to estimates, warnings and predictions, as the command goes.
#include <iostream>
#include <sstream>

#include <hybridscan/analysis/analyze.hpp>
#include <hybridscan/analysis/predict.hpp>
#include <hybridscan/random/variates.hpp>

namespace hs = hybridscan;

int main() {
  hs::Engine rng(1);
  std::stringstream csv;
  csv << "yield,dose,field\n";
  for (int row = 0; row < 120; ++row) {
    csv << hs::draw_normal(2 * (row % 5) + row % 12, 1, rng) << ',' << row % 5 << ',' << row % 12 << '\n';
  }

  const hs::Request request{.formula = "yield ~ dose + (1 | field)", .family = "t"};
  const hs::Table table(csv, hs::table_options_of(request));
  const hs::Result result = hs::analyze(table, request);
  const hs::PredictedRows predicted = hs::predict(result.recipe, result.fit.draws, table);

  for (const hs::Warning& warning : result.warnings) {
    std::cout << "Warning: " << warning.text << ".\n";
  }
  std::cout << result.title << '\n'
            << result.fit.summary << "The first row's fit is " << predicted.columns[0].values[0] << ".\n";
}
