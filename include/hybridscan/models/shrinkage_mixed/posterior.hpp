#pragma once

#include <algorithm>
#include <concepts>
#include <string>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/detail/indices.hpp>
#include <hybridscan/models/families/normal.hpp>
#include <hybridscan/models/posterior/posterior.hpp>
#include <hybridscan/models/shrinkage_mixed/spec.hpp>

namespace hybridscan {

/// As GlmmPosterior, for the X and the factors of a MixedModel. The draws and X must outlive this.
class MixedPosterior {
 public:
  MixedPosterior(const Draws& draws, const Eigen::MatrixXd& x, const std::vector<RandomFactor>& factors)
      : posterior_(draws, Normal{}, 0), eta_(draws, x, detail::all_below(x.cols())) {
    const auto& names = draws.names();
    const auto first_effect = std::ranges::find_if(names, [&](const std::string& name) {
      return name == "lambda0" || (!factors.empty() && name.starts_with("u_" + factors.front().name + "["));
    });
    const Eigen::Index fitted_factors = draws.index_of("sigma") - draws.index_of("lambda0") - 1;
    if (first_effect - names.begin() != x.cols() || fitted_factors != std::ssize(factors)) {
      detail::refuse("X must have the fit's columns, and the factors must be its ", fitted_factors,
                     " in the same order");
    }
    for (const RandomFactor& factor : factors) {
      eta_.add(factor.name, factor.levels, factor.z);
    }
  }
  MixedPosterior(Draws&&, const Eigen::MatrixXd&, const std::vector<RandomFactor>&) = delete;
  MixedPosterior(const Draws&, Eigen::MatrixXd&&, const std::vector<RandomFactor>&) = delete;

  [[nodiscard]] Predictions predict(const PredictOptions& options = {}) const {
    return posterior_.predict({{}, eta_}, options);
  }
  [[nodiscard]] Eigen::MatrixXd log_likelihood(const Eigen::Ref<const Eigen::VectorXd>& y, Eigen::Index row) const {
    return posterior_.log_likelihood({{y}, eta_}, row);
  }
  template <std::convertible_to<Eigen::Ref<const Eigen::VectorXd>> Vector>
  [[nodiscard]] Loo loo(const Vector& y, int threads = 0) const {
    return posterior_.loo({{y}, eta_}, threads);
  }

 private:
  detail::Posterior posterior_;
  detail::LinearPredictors eta_;
};

}  // namespace hybridscan
