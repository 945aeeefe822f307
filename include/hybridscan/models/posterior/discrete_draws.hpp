#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <vector>

#include <hybridscan/models/families/any_discrete_family.hpp>
#include <hybridscan/models/families/hurdle.hpp>
#include <hybridscan/models/families/known_errors.hpp>
#include <hybridscan/models/posterior/response_draws.hpp>

namespace hybridscan::detail {

/// For a DiscreteFamily. A binomial family's responses are given as shares of the trials.
class DiscreteDraws final : public ResponseDraws {
 public:
  /// The draws are those of the mean's predictor.
  DiscreteDraws(const Draws& draws, const AnyDiscreteFamily& family, Index further)
      : families_(draws, family), categories_(family.kind() == ResponseKind::categorical ? further + 2 : 0) {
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
    categories_ = cuts_ + 1;
    for (Index draw = 0; draw < draws.length() * draws.chains(); ++draw) {
      families_.push_back(with_parameters_of(values_of(draws, draw)));
    }
  }

  [[nodiscard]] ResponseKind kind() const override { return families_.given().kind(); }
  [[nodiscard]] bool has_log_link() const override {
    return kind() == ResponseKind::count || has_positive_values(kind()) ||
           (kind() == ResponseKind::continuous && families_.given().link(0) == -infinity);
  }
  [[nodiscard]] Index categories() const override { return categories_; }
  [[nodiscard]] bool has_hurdle() const override { return families_.given().target<Hurdle>() != nullptr; }
  [[nodiscard]] bool has_known_errors() const { return families_.given().target<KnownErrors>() != nullptr; }

  [[nodiscard]] bool is_working_likelihood(const Observations& data) const override {
    const std::optional<AnyFamily> errors = families_.given().errors();
    return errors ? errors->drift() != 0 : kind() == ResponseKind::count && data.counts_only_events();
  }

  [[nodiscard]] Eigen::ArrayXd log_likelihoods(const Observations& data, Index row, double y,
                                               const Etas& eta) const override {
    const double trials = trials_of(data, row);
    Eigen::ArrayXd values(eta.size());
    const Censoring side = censoring_of(data.censoring, row);
    if (families_.vary() || side != Censoring::none) {
      for (Index draw = 0; draw < eta.size(); ++draw) {
        values[draw] = families_[draw].log_probability(y, trials, eta.mean[draw], side, eta.further_at(draw));
      }
      return values;
    }
    const Eigen::ArrayXd same_y = Eigen::ArrayXd::Constant(eta.size(), y);
    const Eigen::ArrayXd same_trials = Eigen::ArrayXd::Constant(eta.size(), trials);
    const Eigen::MatrixXd further = eta.further.transpose();
    std::vector<const double*> columns(static_cast<std::size_t>(further.cols()));
    for (std::size_t k = 0; k < columns.size(); ++k) {
      columns[k] = further.col(static_cast<Index>(k)).data();
    }
    families_.given().log_kernels({same_y.data(), same_trials.data(), eta.size(), nullptr, columns}, eta.mean.data(),
                                  values.data(), nullptr);
    return values + families_.given().log_constant(y, trials);
  }

  [[nodiscard]] Eigen::ArrayXd fits(const Observations& /*data*/, Index /*row*/, const Etas& eta) const override {
    Eigen::ArrayXd values(eta.size());
    for (Index draw = 0; draw < eta.size(); ++draw) {
      values[draw] = families_[draw].mean(eta.mean[draw], eta.further_at(draw));
    }
    return values;
  }

  [[nodiscard]] Simulator simulator(Engine start, Repeats repeats) const override {
    const Index fewest = repeats == Repeats::one ? 1 : 4000;
    return [this, start, fewest](const Observations& data, Index row, const Etas& eta) {
      Engine rng = start;
      Eigen::ArrayXd responses((fewest + eta.size() - 1) / eta.size() * eta.size());
      for (Index i = 0; i < responses.size(); ++i) {
        const Index draw = i % eta.size();
        responses[i] = families_[draw].draw(trials_of(data, row), eta.mean[draw], rng, eta.further_at(draw)) /
                       entry_or(data.trials, row, 1);
      }
      return responses;
    };
  }

  [[nodiscard]] Eigen::VectorXd inverse_link(const VectorView& values, const Etas& rows) const override {
    const AnyDiscreteFamily family = with_parameters_of(values);
    return Eigen::VectorXd::NullaryExpr(rows.size(),
                                        [&](Index row) { return family.mean(rows.mean[row], rows.further_at(row)); });
  }

  double replicate(const Observations& data, Index row, Index draw, const Etas& rows, Engine& rng) const override {
    return families_[draw].draw(trials_of(data, row), rows.mean[row], rng, rows.further_at(row));
  }

 private:
  [[nodiscard]] double trials_of(const Observations& data, Index row) const {
    return entry_or(kind() == ResponseKind::continuous ? data.weights : data.trials, row, 1);
  }

  [[nodiscard]] AnyDiscreteFamily with_parameters_of(const VectorView& values) const {
    AnyDiscreteFamily family = shape_ ? families_.given().with_shape(values[*shape_]) : families_.given();
    return cuts_ == 0 ? family : family.with_cuts({values.data() + first_cut_, static_cast<std::size_t>(cuts_)});
  }

  FamilyDraws<AnyDiscreteFamily> families_;
  Index categories_;
  /// The places of the family's own parameters among the variables.
  std::optional<Index> shape_;
  Index first_cut_ = 0;
  Index cuts_ = 0;
};

}  // namespace hybridscan::detail
