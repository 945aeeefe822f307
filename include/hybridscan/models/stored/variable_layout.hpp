#pragma once

#include <cmath>
#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/detail/validate.hpp>
#include <hybridscan/linalg/detail/eigen.hpp>
#include <hybridscan/models/definition/predictor_draws.hpp>
#include <hybridscan/models/state.hpp>

namespace hybridscan::detail {

/// How a bundled model's variables hold its parameters: the coefficients, then the effects, and then the rest by name.
struct VariableLayout {
  /// The column of X for each coefficient.
  std::vector<Index> columns{};
  /// The columns that a spike can hold at 0, in the order of their local variances.
  std::vector<Index> spiked{};
  /// The names of the family's own parameter and of the global variance, which is reported at this power.
  std::string shape{};
  std::string global{};
  double global_power = 1;
  /// With several predictors: each one's layout, in place of the members above, and its variables.
  std::vector<VariableLayout> predictors{};
  std::vector<VariableBlock> blocks{};

  /// Gives a state of the model the parameters that these variables have. Its latent data must then be redrawn.
  void read(const std::vector<std::string>& names, const double* values, GlmmParams& params, GlmmLatent& latent) const {
    if (blocks.empty()) {
      read_predictor(names, values, params, latent);
    }
    for (std::size_t k = 0; k < blocks.size(); ++k) {
      predictors[k].read_predictor(names_in(names, blocks[k]), values + blocks[k].first,
                                   k == 0 ? params : params.further[k - 1], k == 0 ? latent : latent.further[k - 1]);
    }
  }

 private:
  void read_predictor(const std::vector<std::string>& names, const double* values, GlmmParams& params,
                      GlmmLatent& latent) const {
    params.notes = {};
    const double* next = values;
    for (const Index column : columns) {
      params.beta[column] = spiked.empty() ? off_zero(*next++) : *next++;
    }
    for (std::size_t j = 0; j < spiked.size(); ++j) {
      latent.log_locals[static_cast<Index>(j)] = params.beta[spiked[j]] == 0 ? -infinity : 0;
    }
    for (Eigen::MatrixXd& effects : params.effects) {
      effects = Eigen::MatrixXd::Map(next, effects.rows(), effects.cols());
      next += effects.size();
    }
    read_by_name(std::span(names).subspan(static_cast<std::size_t>(next - values)), next, params);
  }

  /// Under strong shrinkage a coefficient can underflow, and given 0 its local variance has no distribution. The chain
  /// then starts where doubles end, and its warm-up forgets that.
  static double off_zero(double beta) {
    constexpr double tiny = 1e-200;
    return std::abs(beta) < tiny ? tiny : beta;
  }

  void read_by_name(std::span<const std::string> names, const double* values, GlmmParams& params) const {
    std::vector<double> sds;
    std::vector<double> correlations;
    Index cut = 0;
    for (const std::string& name : names) {
      const double value = *values++;
      if (name == shape) {
        params.shape = value;
      } else if (name == global) {
        params.global_variance = std::pow(value, 1 / global_power);
      } else if (name == "shrinkage_shape") {
        params.shrinkage_shape = value;
      } else if (name == "inclusion_rate") {
        params.inclusion_rate = value;
      } else if (name == "sigma" || name == "sigma2") {
        params.sigma = name == "sigma" ? value : std::sqrt(value);
      } else if (name.starts_with("cut[")) {
        params.cuts[cut++] = value;
      } else if (name.starts_with("sd[")) {
        sds.push_back(value);
      } else if (name.starts_with("cor[")) {
        correlations.push_back(value);
      }
    }
    const double* sd = sds.data();
    const double* correlation = correlations.data();
    for (Eigen::MatrixXd& covariance : params.covariances) {
      const Index width = covariance.rows();
      for (Index k = 0; k < width; ++k) {
        covariance(k, k) = sd[k] * sd[k];
        for (Index l = k + 1; l < width; ++l) {
          covariance(k, l) = covariance(l, k) = *correlation++ * sd[k] * sd[l];
        }
      }
      sd += width;
    }
  }
};

}  // namespace hybridscan::detail
