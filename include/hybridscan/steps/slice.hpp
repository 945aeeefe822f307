#pragma once

#include <cmath>
#include <concepts>
#include <cstddef>
#include <functional>
#include <utility>
#include <vector>

#include <hybridscan/random/slice.hpp>
#include <hybridscan/steps/detail/adaptation.hpp>
#include <hybridscan/steps/detail/density_step.hpp>

namespace hybridscan {
namespace detail {

/// A slice step on each coordinate in turn. Warm-up tunes each width to about four times the usual move.
class CoordinateSlice {
 public:
  static constexpr const char* name = "slice";

  template <class Target, BitGenerator Rng>
  void operator()(Eigen::VectorXd& u, double log_target, const Target& target, bool /*is_fixed*/, Rng& rng) {
    widths_.resize(static_cast<std::size_t>(u.size()), AdaptiveScale({.target = 0.5}));
    for (Index i = 0; i < u.size(); ++i) {
      AdaptiveScale& width = widths_[static_cast<std::size_t>(i)];
      const double start = u[i];
      double latest = log_target;
      const auto along = [&](double value) {
        u[i] = value;
        return latest = value == start ? log_target : target(u);
      };
      u[i] = slice_step(along, start, width.value(), rng);
      log_target = u[i] == start ? log_target : latest;
      if (adapts_) {
        // A width that is lost in rounding moves nothing, and must grow.
        const double move = std::abs(u[i] - start);
        width.observe(start + width.value() == start ? 1 : move / (move + width.value() / 4));
      }
    }
  }

  void end_warmup() { adapts_ = false; }
  void save(Writer& out) const { out(widths_, adapts_); }
  void load(Reader& in) { in(widths_, adapts_); }

 private:
  std::vector<AdaptiveScale> widths_;
  bool adapts_ = true;
};

}  // namespace detail

/// Slice sampling of a member of the parameters, one entry at a time, with the arguments of metropolis(). It never
/// refuses and hardly depends on its tuning, and takes about five densities for each entry.
template <std::copy_constructible Member, detail::DensityArgument LogDensity>
auto slice(Member member, LogDensity log_density, detail::Supports support = real_line) {
  return detail::DensityStep<detail::CoordinateSlice, Member, LogDensity>(std::move(member), std::move(log_density),
                                                                          std::move(support));
}

/// The same on all the parameters.
template <std::copy_constructible LogDensity>
auto slice(LogDensity log_density, detail::Supports support = real_line) {
  return hybridscan::slice(std::identity(), std::move(log_density), std::move(support));
}

}  // namespace hybridscan
