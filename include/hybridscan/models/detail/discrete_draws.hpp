#pragma once

#include <cstddef>
#include <utility>
#include <vector>

#include <hybridscan/models/detail/response_draws.hpp>
#include <hybridscan/models/families/any_discrete_family.hpp>

namespace hybridscan::detail {

/// As ResponseDraws, for a discrete family. The draws must outlive it.
class DiscreteDraws {
 public:
  DiscreteDraws(const Draws& draws, AnyDiscreteFamily family) : draws_(&draws), family_(std::move(family)) {
    require_at_least("the number of draws", count(), 1);
    if (const auto shape = family_.estimated_shape()) {
      for (const double value : pooled(draws, draws.index_of(shape->name))) {
        families_.push_back(family_.with_shape(value));
      }
    } else if (family_.kind() == ResponseKind::ordered) {
      first_cut_ = draws.index_of("cut[1]");
      categories_ = 2;
      while (first_cut_ + categories_ <= draws.variables() &&
             draws.names()[static_cast<std::size_t>(first_cut_ + categories_ - 1)] == text("cut[", categories_, "]")) {
        ++categories_;
      }
      for (Index draw = 0; draw < count(); ++draw) {
        families_.push_back(with_cuts_of(values_of(draws, draw)));
      }
    }
  }

  [[nodiscard]] const Draws& draws() const { return *draws_; }
  [[nodiscard]] Index count() const { return draws_->length() * draws_->chains(); }
  /// 0 unless the family is ordered.
  [[nodiscard]] Index categories() const { return categories_; }
  [[nodiscard]] const AnyDiscreteFamily& family() const { return family_; }
  [[nodiscard]] const AnyDiscreteFamily& family_at(Index draw) const {
    return families_.empty() ? family_ : families_[static_cast<std::size_t>(draw)];
  }

  /// Given a value for each variable.
  [[nodiscard]] AnyDiscreteFamily with_cuts_of(const double* values) const {
    return categories_ == 0 ? family_
                            : family_.with_cuts({values + first_cut_, static_cast<std::size_t>(categories_ - 1)});
  }

  /// Every row starts from the same seed, so a prediction does not depend on which other rows are asked for.
  [[nodiscard]] Predictions predict(Index rows, const PredictorOfRow& predictor, const Eigen::VectorXd& trials,
                                    const PredictOptions& options) const {
    constexpr Index fewest = 4000;
    Predictions out = empty_predictions(rows, options);
    out.probabilities.resize(categories_ > 0 ? rows : 0, categories_);
    out.probability_lower = out.probability_upper = out.probabilities;
    parallel_for(rows, options.threads, [&](Index row, int /*worker*/) {
      const Eigen::ArrayXd eta = finite_predictor(predictor, row);
      const double size = trials.size() == 0 ? 1 : trials[row];
      Engine rng(options.seed);
      Eigen::ArrayXd fit(count());
      Eigen::ArrayXd observed((fewest + count() - 1) / count() * count());
      for (Index i = 0; i < observed.size(); ++i) {
        observed[i] = family_at(i % count()).draw(size, eta[i % count()], rng) / size;
      }
      for (Index draw = 0; draw < count(); ++draw) {
        fit[draw] = family_at(draw).mean(eta[draw]);
      }
      fill_in_row(out, row, fit, observed, options.level);
      for (Index k = 0; k < categories_; ++k) {
        fit = log_probabilities(static_cast<double>(k + 1), 1, eta).exp();
        out.probabilities(row, k) = mean_of(fit);
        out.probability_lower(row, k) = select_quantile(fit, (1 - options.level) / 2);
        out.probability_upper(row, k) = select_quantile(fit, (1 + options.level) / 2);
      }
    });
    return out;
  }

  /// Under every draw.
  [[nodiscard]] Eigen::ArrayXd log_probabilities(double y, double trials, const Eigen::ArrayXd& eta) const {
    Eigen::ArrayXd values(count());
    if (families_.empty()) {
      const Eigen::ArrayXd same_y = Eigen::ArrayXd::Constant(count(), y);
      const Eigen::ArrayXd same_trials = Eigen::ArrayXd::Constant(count(), trials);
      family_.log_kernels({same_y.data(), same_trials.data(), count()}, eta.data(), values.data(), nullptr);
      return values + family_.log_constant(y, trials);
    }
    for (Index draw = 0; draw < count(); ++draw) {
      values[draw] = family_at(draw).log_probability(y, trials, eta[draw]);
    }
    return values;
  }

 private:
  const Draws* draws_;
  AnyDiscreteFamily family_;
  /// For each draw, if the family has parameters of its own.
  std::vector<AnyDiscreteFamily> families_;
  Index first_cut_ = 0;
  Index categories_ = 0;
};

}  // namespace hybridscan::detail
