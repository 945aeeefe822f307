#pragma once

// The paper's question: which scan is best for these conditionals?

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <ostream>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <Eigen/Cholesky>
#include <Eigen/Core>

#include <hybridscan/chains/sample.hpp>
#include <hybridscan/diagnostics/convergence.hpp>
#include <hybridscan/kernels/scans.hpp>

namespace hybridscan {

/// One scan's run. A variable's mean over n iterations has about variance() / n, and over s seconds
/// variance_by_second() / s.
struct ScanRun {
  std::string name;
  Draws draws;
  std::int64_t thin = 1;

  /// The sum of the autocovariances in a window. The rule that ends an ESS's sum holds only for reversible chains, and
  /// the systematic scan is none.
  [[nodiscard]] double variance(std::string_view variable) const {
    const Eigen::MatrixXd values = draws[variable];
    const Eigen::Index last = window_for(values);
    double sum = 0;
    for (const auto chain : values.colwise()) {
      const double own = (chain.array() - chain.mean()).square().mean();
      sum += own > 0 ? own * (2 * autocorrelation(chain, last).sum() - 1) : own;
    }
    return sum * static_cast<double>(thin) / static_cast<double>(values.cols());
  }

  /// Its standard error (Madras and Sokal, 1988).
  [[nodiscard]] double variance_error(std::string_view variable) const {
    const Eigen::MatrixXd values = draws[variable];
    return std::abs(variance(variable)) *
           std::sqrt(static_cast<double>(4 * window_for(values) + 2) / static_cast<double>(values.size()));
  }

  /// Of wall time, on the threads that the run had.
  [[nodiscard]] double seconds_an_iteration() const {
    return draws.record().sampling_seconds / static_cast<double>(draws.chains() * draws.length() * thin);
  }

  [[nodiscard]] double variance_by_second(std::string_view variable) const {
    return variance(variable) * seconds_an_iteration();
  }

 private:
  /// Ten autocorrelation times.
  static Eigen::Index window_for(const Eigen::MatrixXd& values) {
    const double time = std::fmax(1, std::pow(mcse_mean(values), 2) * static_cast<double>(values.size()) /
                                         (values.array() - values.mean()).square().mean());
    return static_cast<Eigen::Index>(std::min(10 * time, static_cast<double>(values.rows()) / 4));
  }
};

class ScanComparison {
 public:
  ScanComparison(std::vector<ScanRun> runs, std::vector<double> best_probabilities)
      : runs_(std::move(runs)), best_probabilities_(std::move(best_probabilities)) {}

  /// "ss", "rs", "hs", and "hss" if a block has a move.
  [[nodiscard]] const std::vector<ScanRun>& runs() const { return runs_; }
  [[nodiscard]] const ScanRun& operator[](std::string_view name) const {
    return detail::find_named(runs_, name, "scan");
  }

  /// For with_probabilities() of the hybrid scan, with any moves. They minimise the sum of the tracked variables'
  /// autocorrelation times.
  [[nodiscard]] const std::vector<double>& best_probabilities() const { return best_probabilities_; }

  friend std::ostream& operator<<(std::ostream& out, const ScanComparison& comparison) {
    using detail::rounded;
    std::vector<detail::TextRow> table{{"asymptotic variance", "scan", "by iteration", "SE", "by second", "SE"}};
    for (const std::string& variable : comparison.runs_.front().draws.names()) {
      for (const ScanRun& run : comparison.runs_) {
        const double error = run.variance_error(variable);
        table.push_back({detail::printable(variable), run.name, rounded(run.variance(variable), 3), rounded(error, 2),
                         rounded(run.variance_by_second(variable), 3), rounded(error * run.seconds_an_iteration(), 2)});
      }
    }
    for (const ScanRun& run : comparison.runs_) {
      for (const std::string& warning : summarize(run.draws).warnings()) {
        detail::print_warnings(out, {run.name + ": " + warning});
      }
    }
    out << detail::aligned(table) << "Suggested probabilities of the hybrid scan's blocks:";
    for (const double probability : comparison.best_probabilities_) {
      out << ' ' << detail::decimals(probability, 2);
    }
    return out << '\n';
  }

 private:
  std::vector<ScanRun> runs_;
  std::vector<double> best_probabilities_;
};

namespace detail {

template <class Block>
auto without_move(Block block) {
  if constexpr (!is_sandwich<Block>) {
    return block;
  } else if constexpr (is_named<Block>) {
    return named(block.name(), without_move(block.step()));
  } else {
    return without_move(block.template part<1>());
  }
}

/// The sum over the variables of 1 plus the integrated autocorrelation time.
inline double total_time(const ScanRun& run) {
  double total = 0;
  for (const std::string& name : run.draws.names()) {
    const Eigen::ArrayXXd values = run.draws[name];
    const double time = run.variance(name) / (values - values.mean()).square().mean();
    total += std::isfinite(time) ? 1 + time : 0;
  }
  return total;
}

/// For a reversible mixture of steps, that sum is the least of functions sum(c_j / r_j) of the probabilities r, by
/// Thomson's principle. This fits one to runs that each starve one block, and gives its minimum, r ~ sqrt(c). No block
/// gets under a tenth of an equal share.
inline std::vector<double> best_probabilities(Index blocks, double time_at_equal,
                                              const std::function<double(const std::vector<double>&)>& time_at) {
  const auto count = static_cast<double>(blocks);
  if (blocks == 1 || time_at_equal == 0) {
    return std::vector<double>(static_cast<std::size_t>(blocks), 1 / count);
  }
  // Each row is divided by its time, as the errors are relative.
  Eigen::MatrixXd rows = Eigen::MatrixXd::Constant(blocks + 1, blocks, count / time_at_equal);
  for (Index j = 0; j < blocks; ++j) {
    Eigen::ArrayXd r = Eigen::ArrayXd::Constant(blocks, (1 - 1 / (3 * count)) / (count - 1));
    r[j] = 1 / (3 * count);
    rows.row(j) = r.inverse() / time_at({r.begin(), r.end()});
  }
  const Eigen::VectorXd c = rows.transpose().lazyProduct(rows).eval().llt().solve(rows.colwise().sum().transpose());
  Eigen::ArrayXd r = c.array().max(0).sqrt();
  r = r.max(r.mean() / 9);
  r /= r.sum();
  return {r.begin(), r.end()};
}

}  // namespace detail

/// Runs the systematic, random and hybrid scans of these steps, with equal selection probabilities and without any
/// moves; and the hybrid scan with the moves, if a block is a with_sandwich(). A run of half the length for each block
/// then finds better probabilities.
template <StartingPoint Start, class Getter, std::copy_constructible Latent, std::copy_constructible... Blocks>
requires(sizeof...(Blocks) > 0) ScanComparison
    // NOLINTNEXTLINE(performance-unnecessary-value-param): a function must decay
    compare_scans(Start start, const Options& options, const detail::Track<Getter>& tracked, Latent latent,
                  Blocks... blocks) {  // NOLINT(performance-unnecessary-value-param): so must these
  if (!options.checkpoint.file.empty()) {
    detail::refuse("compare_scans takes no checkpoint");
  }
  const auto run = [&](const char* name, const auto& kernel, const Options& with) {
    return ScanRun{name, hybridscan::sample(kernel, start, with, tracked), with.thin};
  };
  const auto with_moves = hybrid_scan(latent, blocks...);
  std::vector<ScanRun> runs;
  runs.push_back(run("ss", systematic_scan(latent, detail::without_move(blocks)...), options));
  runs.push_back(run("rs", random_scan(latent, detail::without_move(blocks)...), options));
  runs.push_back(run("hs", hybrid_scan(latent, detail::without_move(blocks)...), options));
  if constexpr ((detail::is_sandwich<Blocks> || ...)) {
    runs.push_back(run("hss", with_moves, options));
  }
  Options shorter = options;
  shorter.draws = (options.draws + 1) / 2;
  auto best = detail::best_probabilities(
      sizeof...(Blocks), detail::total_time(runs.back()), [&](const std::vector<double>& probabilities) {
        ++shorter.seed;
        return detail::total_time(run("", with_moves.with_probabilities(probabilities), shorter));
      });
  return {std::move(runs), std::move(best)};
}

}  // namespace hybridscan
