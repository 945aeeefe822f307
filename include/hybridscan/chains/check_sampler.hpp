#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <stdexcept>
#include <string>
#include <tuple>
#include <type_traits>
#include <utility>
#include <vector>

#include <hybridscan/chains/detail/checker.hpp>
#include <hybridscan/chains/track.hpp>
#include <hybridscan/kernels/archive.hpp>
#include <hybridscan/kernels/composition.hpp>
#include <hybridscan/kernels/scans.hpp>

namespace hybridscan {
namespace detail {

/// A state and data from their joint distribution.
template <class Prior, class Simulate>
auto draw_jointly(Prior& draw_prior, Simulate& simulate, Engine& rng) {
  auto first = draw_prior(rng);
  auto rest = simulate(std::as_const(first), rng);
  if constexpr (requires { first.params, first.latent; }) {
    return std::pair(std::move(first), std::move(rest));
  } else {
    auto& [latent, data] = rest;
    return std::pair(State{std::move(first), std::move(latent)}, std::move(data));
  }
}

/// Collects the numbers that the checker follows, and their names if asked.
struct Measurement {
  template <class Getter, class S, class Data>
  void add_track(Track<Getter>& track, const S& state, const Data& data) {
    const auto add = [&](const auto& value) {
      track.settle_names(value);
      values.resize(values.size() + track.names.size());
      track.copy(value, values.data() + values.size() - track.names.size());
    };
    if constexpr (std::invocable<Getter&, const S&, const Data&>) {
      add(track.getter(state, data));
    } else {
      add(tracked_value(track.getter, state));
    }
    if (names != nullptr) {
      append(*names, track.names);
    }
  }

  template <class T>
  void add_if_numeric([[maybe_unused]] const std::string& what, [[maybe_unused]] const T& value) {
    if constexpr (Number<T>) {
      add_number("the ", what, static_cast<double>(value));
    } else if constexpr (Numbers<T>) {
      const auto [rows, columns] = shape_of(value);
      Eigen::ArrayXd entries = Eigen::ArrayXd::Zero(std::max<Eigen::Index>(1, rows * columns));
      write_numbers(value, entries.data());
      add_number("the first of the ", what, entries[0]);
      add_number("the last of the ", what, entries[entries.size() - 1]);
      add_number("the sum of the ", what, entries.sum());
    }
  }

  /// Looks inside structs, and into the first of a list of anything else. Returns whether it found any number.
  template <class T>
  bool add_data([[maybe_unused]] const std::string& what, [[maybe_unused]] const T& value) {
    const std::size_t before = values.size();
    if constexpr (Number<T> || Numbers<T>) {
      add_if_numeric(what, value);
    } else if constexpr (Resizable<T>) {
      add_data("first of the " + what, value.empty() ? typename T::value_type{} : *value.begin());
    } else if constexpr (HasMembers<T>) {
      int member = 0;
      std::apply([&](const auto&... parts) { (this->add_data(text(what, "'s member ", ++member), parts), ...); },
                 members_of(value));
    }
    // Data may have missing values.
    std::replace_if(
        values.begin() + static_cast<std::ptrdiff_t>(before), values.end(),
        [](double found) { return std::isnan(found); }, 0.0);
    return values.size() > before;
  }

  void add_number(const char* which, const std::string& what, double value) {
    values.push_back(value);
    if (names != nullptr) {
      names->push_back(text(which, what));
    }
  }

  std::vector<std::string>* names;
  std::vector<double> values{};
};

}  // namespace detail

/// A joint-distribution test of a sampler (after Geweke, 2004) that says which of its parts is wrong.
///
/// - `make_kernel(data)` builds the kernel for one data set.
/// - `draw_prior(rng)` gives Params, and then `simulate(params, rng)` gives a pair of latent data and data.
///   Where the latent data come first in the model, `draw_prior` gives a whole State and `simulate` only the data.
/// - The tracks name the parameters to watch. Data are watched anyway, inside structs too, and so are latent data that
/// are numbers, vectors or matrices.
///   For others, give a track a getter that takes (state, data).
///
/// Each replicate is an exact posterior draw for its own data, so every latent sampler, block and move must leave its
/// distribution unchanged. The prior must be proper. Small data sets make the sharpest test.
template <class MakeKernel, std::invocable<Engine&> Prior, class Simulate, class... Getters>
requires(sizeof...(Getters) > 0) &&
    std::invocable<Simulate&, const std::invoke_result_t<Prior&, Engine&>&, Engine&> CheckReport
    // NOLINTNEXTLINE(performance-unnecessary-value-param): a function must decay
    check_sampler(MakeKernel make_kernel, Prior draw_prior, Simulate simulate, const CheckOptions& options,
                  detail::Track<Getters>... tracks) {
  constexpr Eigen::Index pilot_size = 500;
  constexpr int whole_iterations = 3;
  detail::require_at_least("replicates", options.replicates, 100);
  detail::require_probability("false_alarm_rate", options.false_alarm_rate);
  Engine rng(options.seed);
  const auto first = detail::draw_jointly(draw_prior, simulate, rng);
  using S = typename decltype(first)::first_type;

  std::vector<std::string> names;
  const auto measure = [&](const S& state, const auto& data) {
    detail::Measurement found{names.empty() ? &names : nullptr};
    (found.add_track(tracks, state, data), ...);
    found.add_if_numeric("latent data", state.latent);
    using Data = std::remove_cvref_t<decltype(data)>;
    if (!found.add_data("data", data) && !std::is_empty_v<Data> &&
        !(std::invocable<Getters&, const S&, const Data&> || ...)) {
      detail::refuse(
          "check_sampler cannot see into these data, and so would pass a sampler that ignores them; give it the log "
          "joint density, or a track whose getter takes (state, data)");
    }
    for (std::size_t i = 0; i < names.size(); ++i) {
      if (std::isnan(found.values[i])) {
        detail::refuse(names[i], " is NaN");
      }
    }
    return Eigen::ArrayXd(Eigen::ArrayXd::Map(found.values.data(), std::ssize(found.values)));
  };

  Eigen::MatrixXd pilot(pilot_size, measure(first.first, first.second).size());
  for (auto row : pilot.rowwise()) {
    const auto joint = detail::draw_jointly(draw_prior, simulate, rng);
    row = measure(joint.first, joint.second).matrix().transpose();
  }
  detail::Checker<S> checker(names, detail::RankScores(std::move(pilot)));
  for (std::int64_t replicate = 0; replicate < options.replicates; ++replicate) {
    const auto joint = detail::draw_jointly(draw_prior, simulate, rng);
    auto kernel = make_kernel(joint.second);
    static_assert(Kernel<decltype(kernel), S>, "hybridscan: make_kernel must give a kernel for the simulated state");
    detail::end_warmup(kernel);
    detail::KernelParts<S> parts;
    detail::split(kernel, "", parts);
    const auto whole = [&](S& state, Engine& engine) {
      for (int i = 0; i < whole_iterations; ++i) {
        kernel(state, engine);
      }
    };
    checker.add(
        std::move(parts), whole, joint.first, [&](const S& state) { return measure(state, joint.second); }, rng);
  }
  return checker.report(options.false_alarm_rate);
}

/// The same with `log_joint(params, latent, data)` among the watched values. It depends on all of the state, so it
/// shows a wrong latent step that a few entries would hide.
template <class MakeKernel, std::invocable<Engine&> Prior, class Simulate, std::copy_constructible LogJoint,
          class... Getters>
requires(!std::convertible_to<LogJoint, CheckOptions>) CheckReport
    check_sampler(MakeKernel make_kernel, Prior draw_prior, Simulate simulate, LogJoint log_joint,
                  const CheckOptions& options, detail::Track<Getters>... tracks) {
  const auto watched = [log_joint](const auto& state, const auto& data) mutable -> double {
    return log_joint(state.params, state.latent, data);
  };
  return check_sampler(std::move(make_kernel), std::move(draw_prior), std::move(simulate), options,
                       std::move(tracks)..., track("the log joint density", watched));
}

}  // namespace hybridscan
