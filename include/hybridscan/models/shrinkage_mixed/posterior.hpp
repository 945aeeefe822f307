#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/detail/places.hpp>
#include <hybridscan/models/definition/term.hpp>
#include <hybridscan/models/detail/response_draws.hpp>
#include <hybridscan/models/families/normal.hpp>
#include <hybridscan/models/shrinkage_mixed/spec.hpp>
#include <hybridscan/random/variates.hpp>

namespace hybridscan {

/// What follows from a MixedModel's draws for some rows, old or new. Levels are matched to the fit's by name; one that
/// the fit has not seen gets a fresh effect from N(0, 1 / lambda) in every draw. The draws and X must outlive this.
class MixedPosterior {
 public:
  MixedPosterior(const Draws& draws, const Eigen::MatrixXd& x, const std::vector<RandomFactor>& factors)
      : x_(&x),
        response_(draws, {}, detail::pooled(draws, draws.index_of("sigma"))),
        terms_(static_cast<std::size_t>(x.rows())) {
    const auto places = detail::places_of(draws.names());
    require_same_layout(factors);
    for (const RandomFactor& factor : factors) {
      detail::definition::Term term{{factor.name, factor.levels, {}, {}, {}}, {}, {}, factor.z};
      complete_term(term, x.rows());
      const Eigen::Index sd = draws.index_of("sd[" + factor.name + "]");
      const auto names = detail::effect_names(factor);
      for (Eigen::Index level = 0; level < factor.z.cols(); ++level) {
        const std::string& name = names[static_cast<std::size_t>(level)];
        const auto known = places.find(name);
        const bool is_known = known != places.end();
        for (Eigen::SparseMatrix<double>::InnerIterator entry(factor.z, level); entry; ++entry) {
          terms_[static_cast<std::size_t>(entry.row())].push_back(
              {is_known ? static_cast<Eigen::Index>(known->second) : sd, entry.value(),
               is_known ? 0 : detail::stream_of(name)});
        }
      }
    }
  }
  MixedPosterior(Draws&&, const Eigen::MatrixXd&, const std::vector<RandomFactor>&) = delete;
  MixedPosterior(const Draws&, Eigen::MatrixXd&&, const std::vector<RandomFactor>&) = delete;

  [[nodiscard]] Predictions predict(const PredictOptions& options = {}) const {
    return response_.predict(x_->rows(), predictor(x_->rows(), options.seed), options);
  }

  /// One row's log-likelihood given the random effects, under every draw, with a column for each chain.
  [[nodiscard]] Eigen::MatrixXd log_likelihood(const Eigen::Ref<const Eigen::VectorXd>& y, Eigen::Index row) const {
    return response_.log_likelihood(y, predictor(y.size(), 1), row);
  }

  template <std::convertible_to<Eigen::Ref<const Eigen::VectorXd>> Vector>
  [[nodiscard]] Loo loo(const Vector& y, int threads = 0) const {
    return response_.loo(y, predictor(y.size(), 1), threads);
  }

 private:
  /// An effect; or, for an unseen level, its factor's sd and the stream of its own normal variates.
  struct Term {
    Eigen::Index variable;
    double weight;
    std::uint64_t stream;
  };

  void require_same_layout(const std::vector<RandomFactor>& factors) const {
    const Draws& draws = response_.draws();
    const Eigen::Index lambda0 = draws.index_of("lambda0");
    const auto& names = draws.names();
    const auto first_effect = std::ranges::find_if(names, [&](const std::string& name) {
      return name == "lambda0" || (!factors.empty() && name.starts_with("u_" + factors.front().name + "["));
    });
    const Eigen::Index fitted_factors = draws.index_of("sigma") - lambda0 - 1;
    if (first_effect - names.begin() != x_->cols() || fitted_factors != std::ssize(factors)) {
      detail::refuse("X must have the fit's columns, and the factors must be its ", fitted_factors,
                     " in the same order");
    }
  }

  [[nodiscard]] detail::PredictorOfRow predictor(Eigen::Index rows, std::uint64_t seed) const {
    if (rows != x_->rows()) {
      detail::refuse("y must have ", x_->rows(), " entries, but has ", rows);
    }
    return [this, seed](Eigen::Index row) { return fit_of(row, seed); };
  }

  [[nodiscard]] Eigen::ArrayXd fit_of(Eigen::Index row, std::uint64_t seed) const {
    Eigen::ArrayXd fit = detail::linear_predictor(response_.draws(), x_->row(row));
    for (const Term& term : terms_[static_cast<std::size_t>(row)]) {
      const Eigen::MatrixXd values = response_.draws().variable(term.variable);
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

  const Eigen::MatrixXd* x_;
  detail::ResponseDraws<Normal> response_;
  std::vector<std::vector<Term>> terms_;
};

}  // namespace hybridscan
