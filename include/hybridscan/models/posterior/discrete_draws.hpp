#pragma once

#include <cstddef>
#include <functional>
#include <optional>

#include <hybridscan/models/families/any_discrete_family.hpp>
#include <hybridscan/models/posterior/response_draws.hpp>

namespace hybridscan::detail {

/// For a DiscreteFamily. A binomial family's responses are given as shares of the trials.
class DiscreteDraws final : public ResponseDraws {
 public:
  DiscreteDraws(const Draws& draws, const AnyDiscreteFamily& family) : families_(draws, family) {
    if (const auto shape = family.estimated_shape()) {
      shape_ = draws.index_of(shape->name);
    }
    if (family.kind() != ResponseKind::ordered) {
      return;
    }
    first_cut_ = draws.index_of("cut[1]");
    while (first_cut_ + cuts_ < draws.variables() &&
           draws.names()[static_cast<std::size_t>(first_cut_ + cuts_)] == text("cut[", cuts_ + 1, "]")) {
      ++cuts_;
    }
    for (Index draw = 0; draw < draws.length() * draws.chains(); ++draw) {
      families_.push_back(with_parameters_of(values_of(draws, draw)));
    }
  }

  [[nodiscard]] ResponseKind kind() const override { return families_.given().kind(); }
  [[nodiscard]] bool has_log_link() const override {
    return kind() == ResponseKind::count || has_positive_values(kind());
  }
  [[nodiscard]] Index categories() const override { return cuts_ == 0 ? 0 : cuts_ + 1; }
  [[nodiscard]] const AnyDiscreteFamily& family_at(Index draw) const { return families_[draw]; }

  [[nodiscard]] Eigen::ArrayXd log_likelihoods(const Observations& data, Index row, double y,
                                               const Eigen::ArrayXd& eta) const override {
    const double trials = entry_or(data.trials, row, 1);
    Eigen::ArrayXd values(eta.size());
    const Censoring side = censoring_of(data.censoring, row);
    if (families_.vary() || side != Censoring::none) {
      for (Index draw = 0; draw < eta.size(); ++draw) {
        values[draw] = families_[draw].log_probability(y, trials, eta[draw], side);
      }
      return values;
    }
    const Eigen::ArrayXd same_y = Eigen::ArrayXd::Constant(eta.size(), y);
    const Eigen::ArrayXd same_trials = Eigen::ArrayXd::Constant(eta.size(), trials);
    families_.given().log_kernels({same_y.data(), same_trials.data(), eta.size()}, eta.data(), values.data(), nullptr);
    return values + families_.given().log_constant(y, trials);
  }

  [[nodiscard]] Eigen::ArrayXd fits(const Observations& /*data*/, Index /*row*/,
                                    const Eigen::ArrayXd& eta) const override {
    Eigen::ArrayXd values(eta.size());
    for (Index draw = 0; draw < eta.size(); ++draw) {
      values[draw] = families_[draw].mean(eta[draw]);
    }
    return values;
  }

  [[nodiscard]] Simulator simulator(Engine start, Repeats repeats) const override {
    const Index fewest = repeats == Repeats::one ? 1 : 4000;
    return [this, start, fewest](const Observations& data, Index row, const Eigen::ArrayXd& eta) {
      const double trials = entry_or(data.trials, row, 1);
      Engine rng = start;
      Eigen::ArrayXd responses((fewest + eta.size() - 1) / eta.size() * eta.size());
      for (Index i = 0; i < responses.size(); ++i) {
        responses[i] = families_[i % eta.size()].draw(trials, eta[i % eta.size()], rng) / trials;
      }
      return responses;
    };
  }

  [[nodiscard]] std::function<double(double)> inverse_link(const VectorView& values) const override {
    return [family = with_parameters_of(values)](double eta) { return family.mean(eta); };
  }

 private:
  [[nodiscard]] AnyDiscreteFamily with_parameters_of(const VectorView& values) const {
    AnyDiscreteFamily family = shape_ ? families_.given().with_shape(values[*shape_]) : families_.given();
    return cuts_ == 0 ? family : family.with_cuts({values.data() + first_cut_, static_cast<std::size_t>(cuts_)});
  }

  FamilyDraws<AnyDiscreteFamily> families_;
  /// The places of the family's own parameters among the variables.
  std::optional<Index> shape_;
  Index first_cut_ = 0;
  Index cuts_ = 0;
};

}  // namespace hybridscan::detail
