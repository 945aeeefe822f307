#pragma once

// Chib (1995): at any point x*, log p(y) = log p(y, x*) - sum over the blocks of log p(x*_b | y, x*_1, ..., x*_(b-1)).
// Each of those ordinates is the mean of block b's conditional density, over a run that holds the earlier blocks at x*.

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <optional>
#include <ostream>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include <hybridscan/chains/detail/reduced_run.hpp>
#include <hybridscan/chains/sample.hpp>
#include <hybridscan/diagnostics/convergence.hpp>

namespace hybridscan {

struct Evidence {
  /// The logarithm of the marginal likelihood.
  double value = 0;
  double standard_error = 0;
  /// Reasons to distrust both.
  std::vector<std::string> warnings{};

  friend std::ostream& operator<<(std::ostream& out, const Evidence& evidence) {
    detail::print_warnings(out, evidence.warnings);
    return out << "log evidence " << detail::rounded_beside(evidence.value, evidence.standard_error) << " (SE "
               << detail::rounded(evidence.standard_error, 2) << ")\n";
  }
};

/// The components of a mixture. `relabel(state, order)` gives component k what component order[k] had, in the
/// parameters and the latent data.
template <std::copy_constructible Relabel>
struct Labels {
  int count;
  Relabel relabel;
};

template <class Relabel>
Labels(int, Relabel) -> Labels<Relabel>;

namespace detail {

/// Adds one block's ordinate, from its logarithms with a column for each chain.
inline void subtract_ordinate(const Eigen::MatrixXd& logs, std::size_t block, Evidence& evidence) {
  const double top = logs.maxCoeff();
  const Eigen::MatrixXd ordinates = (logs.array() - top).exp();
  evidence.value -= top + std::log(ordinates.mean());
  if (1 - ordinates.minCoeff() < 1e-10) {
    return;
  }
  const double error = mcse_mean(ordinates) / ordinates.mean();
  evidence.standard_error = std::hypot(evidence.standard_error, error);
  if (const double spread = rhat(logs.cwiseMax(top - 700)); spread > rhat_limit) {
    evidence.warnings.push_back(text("the chains disagree on conditional ", block + 1, " (R-hat ", rounded(spread, 3),
                                     "), so the evidence may be far off; use more draws, and give a mixture's Labels"));
  } else if (!(error < 0.2)) {
    evidence.warnings.push_back(text("a few draws decide the ordinate of conditional ", block + 1,
                                     ", so the standard error is rough; use more draws, or smaller blocks"));
  }
}

template <class K, class Start, class S = StateOf<Start>>
Evidence chib(const K& kernel, const LogJoint<S>& log_joint, Start& start, Options options,
              const std::vector<Relabelling<S>>& relabellings) {
  if (!options.checkpoint.file.empty() || options.team.size > 1) {
    refuse("log_evidence takes no checkpoint and no team");
  }
  validate(options);
  std::vector<std::optional<S>> latest(static_cast<std::size_t>(options.chains));
  const auto keep_latest = observe([&](const S& state, DrawPosition at) {
    latest[static_cast<std::size_t>(at.chain - options.first_chain)] = state;
  });
  const auto require_draws = [](const Draws& draws) {
    if (const std::string early = early_ending(draws); !early.empty()) {
      throw std::runtime_error("log_evidence: " + early);
    }
  };

  // The point is the best of some states from a first run, which is not used again.
  constexpr std::int64_t candidates = 100;
  std::vector<std::vector<S>> states(latest.size());
  Options first = options;
  first.draws = candidates;
  first.thin *= std::clamp<std::int64_t>(options.draws / candidates, 1, 10);
  first.target_mcse = 0;
  require_draws(hybridscan::sample(
      kernel, [&](Engine& rng) { return starting_state(start, rng); }, first, keep_latest,
      track("log joint", log_joint), observe([&](const S& state, DrawPosition at) {
        states[static_cast<std::size_t>(at.chain - options.first_chain)].push_back(state);
      })));
  std::vector<S> all;
  for (const std::vector<S>& chain : states) {
    all.insert(all.end(), chain.begin(), chain.end());
  }
  ReducedRun<K, S> judge(kernel, log_joint, all.front());
  std::vector<double> heights(all.size());
  std::ranges::transform(all, heights.begin(), [&](const S& state) { return judge.log_marginal(state); });
  std::ranges::replace_if(
      heights, [](double height) { return !std::isfinite(height); }, -infinity);
  const auto best = static_cast<std::size_t>(std::ranges::max_element(heights) - heights.begin());
  const S& other = all[(best + all.size() / 2) % all.size()];

  ReducedRun<K, S> run(kernel, log_joint, all[best]);
  for (std::size_t i = 0; i < all.size(); i += candidates / 5) {
    run.require_partition(all[i]);
  }
  Evidence evidence{require_finite("the log joint density over the latent data's conditional", heights[best])};
  for (std::size_t block = 0; block < run.blocks(); ++block) {
    run.hold(block, relabellings, other);
    options.seed = Engine(options.seed)();
    const auto next_start = [&, chain = std::size_t{0}](Engine& /*rng*/) mutable {
      return run.start_from(latest[chain++].value());
    };
    const Draws draws =
        hybridscan::sample(run, next_start, options, keep_latest,
                           track("ordinate", [run](const S& state) mutable { return run.log_ordinate(state); }));
    require_draws(draws);
    subtract_ordinate(draws["ordinate"], block, evidence);
  }
  return evidence;
}

}  // namespace detail

/// Chib's estimate of the log marginal likelihood. `log_joint(params, latent)` must have every constant, and every
/// value a conditional() of its own. It takes a run with these options for each of them.
template <StartingPoint Start, Kernel<detail::StateOf<Start>> K, std::copy_constructible LogJoint>
Evidence log_evidence(const K& kernel, LogJoint log_joint, Start start, const Options& options = {}) {
  return detail::chib(kernel, detail::log_joint_of<detail::StateOf<Start>>(std::move(log_joint)), start, options, {});
}

/// The same for a mixture, whether or not its labels switch. It averages over all their orders (Berkhof, van Mechelen
/// and Gelman, 2003).
template <StartingPoint Start, Kernel<detail::StateOf<Start>> K, std::copy_constructible LogJoint, class Relabel>
Evidence log_evidence(const K& kernel, LogJoint log_joint, Start start, const Options& options,
                      const Labels<Relabel>& labels) {
  using S = detail::StateOf<Start>;
  constexpr int most_labels = 6;
  if (labels.count < 1 || labels.count > most_labels) {
    detail::refuse("log_evidence takes from 1 to ", most_labels, " labels, but there are ", labels.count);
  }
  std::vector<int> order(static_cast<std::size_t>(labels.count));
  std::iota(order.begin(), order.end(), 0);
  std::vector<detail::Relabelling<S>> relabellings;
  do {
    relabellings.emplace_back(
        [relabel = labels.relabel, order](S& state) mutable { relabel(state, std::as_const(order)); });
  } while (std::next_permutation(order.begin(), order.end()));
  return detail::chib(kernel, detail::log_joint_of<S>(std::move(log_joint)), start, options, relabellings);
}

}  // namespace hybridscan
