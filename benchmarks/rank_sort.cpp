// The sort behind a summary's ranks and quantiles, beside the general sorts, and the whole summary of one variable.
#include <algorithm>
#include <cstddef>
#include <vector>

#include <boost/sort/pdqsort/pdqsort.hpp>

#include <hybridscan/chains/summary.hpp>
#include <hybridscan/random/variates.hpp>

#include "timing.hpp"

int main() {
  namespace hs = hybridscan;
  using Entries = std::vector<hs::detail::RankEntry>;
  hs::Engine rng;
  bench::Table table{{"draws", "ours", "std::sort", "pdqsort", "whole summary"}};
  for (const Eigen::Index size : {4'000, 100'000}) {
    // Several samples take turns, so that the processor cannot learn one's branches.
    const Eigen::MatrixXd samples = Eigen::MatrixXd::NullaryExpr(size, 16, [&] { return hs::draw_normal(0, 1, rng); });
    Eigen::Index turn = 0;
    Entries entries(static_cast<std::size_t>(size));
    const auto unsorted = [&]() -> Entries& {
      const auto sample = samples.col(++turn % samples.cols());
      for (Eigen::Index i = 0; i < size; ++i) {
        entries[static_cast<std::size_t>(i)] = {sample[i], i};
      }
      return entries;
    };
    hs::detail::BucketSort ours;
    hs::detail::Analysis analysis;
    hs::VariableSummary row;
    const auto seconds = bench::best_seconds(
        {[&] { ours(unsorted()); }, [&] { std::sort(unsorted().begin(), entries.end()); },
         [&] { boost::sort::pdqsort_branchless(unsorted().begin(), entries.end()); },
         [&] { hs::detail::fill_in(analysis.of(samples.col(++turn % samples.cols()).reshaped(size / 4, 4)), row); }});
    table.push_back({bench::text(size)});
    for (const double each : seconds) {
      table.back().push_back(bench::decimals(1e9 * each / static_cast<double>(size), 1));
    }
  }
  bench::print("Nanoseconds a draw", table);
}
