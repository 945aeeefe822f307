#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/detail/indices.hpp>
#include <hybridscan/models/effects/detail/term_checks.hpp>
#include <hybridscan/models/glmm/data.hpp>
#include <hybridscan/models/glmm/detail/observations_of.hpp>
#include <hybridscan/models/glmm/spec.hpp>
#include <hybridscan/models/posterior/posterior.hpp>

namespace hybridscan {

/// What follows from a bundled model's draws for some rows, old or new. Glmm::posterior() gives one; construct it
/// yourself for stored draws. Levels are matched to the fit's by name, and a new one gets fresh effects in every draw.
/// The draws must outlive this.
class GlmmPosterior {
 public:
  template <ErrorDistribution Family>
  GlmmPosterior(const Draws& draws, const Family& family, GlmmLayout layout = {})
      : posterior_(draws, family, layout.skew), layout_(std::move(layout)) {}
  template <DiscreteFamily Family>
  GlmmPosterior(const Draws& draws, const Family& family, GlmmLayout layout = {})
      : posterior_(draws, family), layout_(std::move(layout)) {}
  template <GlmmFamily Family>
  GlmmPosterior(Draws&& draws, const Family& family, GlmmLayout layout = {}) = delete;

  /// On the response's scale, which for a binomial family is the share of the trials that succeed.
  [[nodiscard]] Predictions predict(const GlmmData& data, const PredictOptions& options = {}) const {
    return posterior_.predict(new_rows_of(data, options), options);
  }

  /// Joint draws for all rows, or for their averages. Rows of one new level share its effects.
  [[nodiscard]] PredictiveDraws predictive_draws(const GlmmData& data, DrawsOf what = DrawsOf::fit,
                                                 const Averaging& averaging = {},
                                                 const PredictOptions& options = {}) const {
    return posterior_.predictive_draws(new_rows_of(data, options), what, averaging, options);
  }

  /// One row's log-likelihood given the random effects, under every draw, with a column for each chain. Where weights
  /// count repeats, it is that of one repeat.
  [[nodiscard]] Eigen::MatrixXd log_likelihood(const GlmmData& data, Eigen::Index row) const {
    return posterior_.log_likelihood(rows_of(data), row);
  }

  /// Where weights count repeats, it leaves out one repeat at a time.
  [[nodiscard]] Loo loo(const GlmmData& data, int threads = 0) const { return posterior_.loo(rows_of(data), threads); }

  /// Each row's linear predictor at the posterior means, on the response's scale.
  [[nodiscard]] Eigen::VectorXd fitted(const GlmmData& data) const { return posterior_.fitted(rows_of(data)); }

  /// For a family with a sigma: each row's weight exp(E log z). Outliers have small weights. A censored row counts by
  /// how far the fit lies on the wrong side of its bound.
  [[nodiscard]] Eigen::VectorXd weights(const GlmmData& data, int threads = 0) const {
    return posterior_.weights(rows_of(data), threads);
  }

  /// For the report on a DiscreteFamily, if no row is censored.
  [[nodiscard]] PredictiveCheck check(const GlmmData& data, int threads = 0) const {
    return posterior_.check(rows_of(data), threads);
  }

 private:
  static bool is_sd(const std::string& name) { return name.starts_with("sd["); }

  [[nodiscard]] detail::Rows rows_of(const GlmmData& data, bool typical_group = false) const {
    const Draws& draws = posterior_.draws();
    detail::LinearPredictors eta(draws, data.x, fitted_columns(data), data.offset);
    auto missing = typical_group ? std::ssize(layout_.smooths) : std::ranges::count_if(draws.names(), is_sd);
    for (const RandomTerm& term : data.random) {
      if (typical_group && !term.is_smooth()) {
        continue;
      }
      detail::check_term(term, data.x.rows());
      eta.add(term, detail::is_among(layout_.related_groups, term.group));
      missing -= term.width();
    }
    if (missing > 0) {
      detail::refuse(
          "the data must have every random term of the fit; to leave a group's effects open, give it a new level");
    }
    return {detail::glmm::observations_of(data), std::move(eta)};
  }

  [[nodiscard]] detail::Rows new_rows_of(const GlmmData& data, const PredictOptions& options) const {
    detail::Rows rows = rows_of(data, options.typical_group);
    rows.undetermined = undetermined_rows(data.x);
    return rows;
  }

  [[nodiscard]] std::vector<Eigen::Index> undetermined_rows(const Eigen::MatrixXd& x) const {
    std::vector<Eigen::Index> rows = detail::all_below(x.rows());
    std::erase_if(rows, [&](Eigen::Index row) {
      return std::ranges::all_of(layout_.dependences, [&](const Eigen::VectorXd& dependence) {
        if (dependence.size() != x.cols() + 1) {
          detail::refuse("the data must have the fit's ", dependence.size() - 1, " columns, the dropped ones too");
        }
        const Eigen::ArrayXd parts = dependence.head(x.cols()).array() * x.row(row).transpose().array();
        return std::abs(parts.sum() + dependence[x.cols()]) <= 1e-6 + 1e-12 * parts.abs().sum();
      });
    });
    return rows;
  }

  /// The names of the fit's first variables.
  [[nodiscard]] std::vector<std::string> coefficients() const {
    const auto& names = posterior_.draws().names();
    const auto first_sd = std::ranges::find_if(names, is_sd);
    const auto follows = [&](const std::string& name) {
      return detail::is_among({"sigma", "sigma2", "lambda0", "cut[1]", "dispersion"}, name) ||
             (first_sd != names.end() && name.starts_with("u_" + first_sd->substr(3, first_sd->size() - 4) + "["));
    };
    const Eigen::Index count = layout_.coefficients.value_or(std::ranges::find_if(names, follows) - names.begin());
    return {names.begin(), names.begin() + std::clamp<Eigen::Index>(count, 0, std::ssize(names))};
  }

  /// The columns of X that have a coefficient.
  [[nodiscard]] std::vector<Eigen::Index> fitted_columns(const GlmmData& data) const {
    const auto names = data.names.empty() ? detail::numbered("beta", data.x.cols()) : data.names;
    std::vector<Eigen::Index> columns;
    std::vector<std::string> offered;
    for (std::size_t j = 0; j < names.size(); ++j) {
      if (!detail::is_among(layout_.dropped, names[j])) {
        columns.push_back(static_cast<Eigen::Index>(j));
        offered.push_back(names[j]);
      }
    }
    const auto wanted = coefficients();
    const bool is_location =
        wanted.size() == 1 && wanted[0] == "mu" && offered.size() == 1 && offered[0] == "intercept";
    if (std::ssize(names) != data.x.cols() || (offered != wanted && !is_location)) {
      detail::refuse(
          "the data must have the fit's columns and random terms, with their names and in their order; the fit has ",
          detail::listed(wanted, 5), ", and the data have ", detail::listed(offered, 5));
    }
    return columns;
  }

  detail::Posterior posterior_;
  GlmmLayout layout_;
};

}  // namespace hybridscan
