#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numbers>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/diagnostics/loo.hpp>
#include <hybridscan/models/predictions.hpp>
#include <hybridscan/models/shrinkage_mixed/detail/make_design.hpp>
#include <hybridscan/random/variates.hpp>

namespace hybridscan {

/// What follows from a MixedModel's draws for some rows, old or new. Levels are matched to the fit's by name; one that
/// the fit has not seen gets a fresh effect from N(0, 1 / lambda) in every draw. The draws and X must outlive this.
class MixedPosterior {
 public:
  MixedPosterior(const Draws& draws, const Eigen::MatrixXd& x, const std::vector<RandomFactor>& factors)
      : draws_(&draws),
        x_(&x),
        sigma_(detail::pooled(draws, draws.index_of("sigma"))),
        terms_(static_cast<std::size_t>(x.rows())) {
    std::unordered_map<std::string_view, Eigen::Index> places;
    for (const auto& name : draws.names()) {
      places.emplace(name, std::ssize(places));
    }
    require_same_layout(factors);
    for (const RandomFactor& factor : factors) {
      detail::Fingerprint unused;
      detail::mixed::check_factor(factor, x.rows(), unused);
      const Eigen::Index sd = draws.index_of("sd[" + factor.name + "]");
      const auto names = detail::effect_names(factor);
      for (Eigen::Index level = 0; level < factor.z.cols(); ++level) {
        const std::string& name = names[static_cast<std::size_t>(level)];
        const auto known = places.find(name);
        const bool is_known = known != places.end();
        for (Eigen::SparseMatrix<double>::InnerIterator entry(factor.z, level); entry; ++entry) {
          terms_[static_cast<std::size_t>(entry.row())].push_back(
              {is_known ? known->second : sd, entry.value(), is_known ? 0 : detail::stream_of(name)});
        }
      }
    }
  }
  MixedPosterior(Draws&&, const Eigen::MatrixXd&, const std::vector<RandomFactor>&) = delete;
  MixedPosterior(const Draws&, Eigen::MatrixXd&&, const std::vector<RandomFactor>&) = delete;

  [[nodiscard]] Predictions predict(const PredictOptions& options = {}) const {
    Engine rng(options.seed);
    Eigen::ArrayXd noise(detail::noise_count(*draws_));
    for (Eigen::Index i = 0; i < noise.size(); ++i) {
      noise[i] = draw_normal(0, sigma_[i % sigma_.size()], rng);
    }
    return detail::predict_rows(x_->rows(), noise, options,
                                [&](Eigen::Index row) { return fit_of(row, options.seed); });
  }

  /// One row's log-likelihood given the random effects, under every draw, with a column for each chain.
  [[nodiscard]] Eigen::MatrixXd log_likelihood(const Eigen::Ref<const Eigen::VectorXd>& y, Eigen::Index row) const {
    if (y.size() != x_->rows()) {
      detail::refuse("y must have ", x_->rows(), " entries, but has ", y.size());
    }
    detail::require_row(row, y.size());
    const Eigen::ArrayXd fit = fit_of(row, 1);
    Eigen::MatrixXd values(draws_->length(), draws_->chains());
    for (Eigen::Index i = 0; i < fit.size(); ++i) {
      values(i) =
          -std::pow((y[row] - fit[i]) / sigma_[i], 2) / 2 - std::log(sigma_[i] * std::sqrt(2 * std::numbers::pi));
    }
    return values;
  }

  template <std::convertible_to<Eigen::Ref<const Eigen::VectorXd>> Vector>
  [[nodiscard]] Loo loo(const Vector& y, int threads = 0) const {
    return psis_loo(
        y.size(), [&](Eigen::Index row) { return log_likelihood(y, row); }, threads);
  }

 private:
  /// An effect; or, for an unseen level, its factor's sd and the stream of its own normal variates.
  struct Term {
    Eigen::Index variable;
    double weight;
    std::uint64_t stream;
  };

  void require_same_layout(const std::vector<RandomFactor>& factors) const {
    const Eigen::Index lambda0 = draws_->index_of("lambda0");
    const auto& names = draws_->names();
    const auto first_effect = std::ranges::find_if(names, [&](const std::string& name) {
      return name == "lambda0" || (!factors.empty() && name.starts_with("u_" + factors.front().name + "["));
    });
    const Eigen::Index fitted_factors = draws_->index_of("sigma") - lambda0 - 1;
    if (first_effect - names.begin() != x_->cols() || fitted_factors != std::ssize(factors)) {
      detail::refuse("X must have the fit's columns, and the factors must be its ", fitted_factors,
                     " in the same order");
    }
  }

  [[nodiscard]] Eigen::ArrayXd fit_of(Eigen::Index row, std::uint64_t seed) const {
    Eigen::ArrayXd fit = detail::linear_predictor(*draws_, x_->row(row));
    for (const Term& term : terms_[static_cast<std::size_t>(row)]) {
      const Eigen::MatrixXd values = draws_->variable(term.variable);
      std::optional<Engine> rng;
      if (term.stream != 0) {
        rng.emplace(seed, term.stream);
      }
      for (Eigen::Index i = 0; i < fit.size(); ++i) {
        fit[i] += term.weight * (rng ? draw_normal(0, values(i), *rng) : values(i));
      }
    }
    return fit;
  }

  const Draws* draws_;
  const Eigen::MatrixXd* x_;
  Eigen::ArrayXd sigma_;
  std::vector<std::vector<Term>> terms_;
};

}  // namespace hybridscan
