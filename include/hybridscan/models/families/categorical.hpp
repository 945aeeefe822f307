#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/models/families/logit.hpp>
#include <hybridscan/random/discrete.hpp>

namespace hybridscan {

/// A multinomial logit. Category 1 is the baseline, eta is the log odds of category 2 against it, and each later
/// category has a further predictor. A Glmm gives them all the same columns, and names them by GlmmData::labels.
struct Categorical {
  static ResponseKind kind() { return ResponseKind::categorical; }
  /// The data decide how many there are.
  static std::vector<FurtherPredictor> further() { return {}; }

  /// Of the category's number.
  static double mean(double eta, FurtherEtas further) {
    const Eigen::VectorXd odds = odds_of(eta, further);
    return odds.dot(Eigen::VectorXd::LinSpaced(odds.size(), 1, static_cast<double>(odds.size()))) / odds.sum();
  }

  static double draw(double /*trials*/, double eta, Engine& rng, FurtherEtas further) {
    const Eigen::VectorXd odds = odds_of(eta, further);
    return 1 + static_cast<double>(draw_categorical(std::span(odds.data(), further.size() + 2), rng));
  }

  /// Given the other predictors, whether a row is in this one's category is a logit with the offset -log(their odds).
  static void log_kernels(ResponseRows rows, const double* eta, double* values, double* slopes) {
    const Conditional given(rows, eta);
    const Eigen::ArrayXd trials = Eigen::ArrayXd::Ones(rows.size);
    Logit::log_kernels({given.is_own.data(), trials.data(), rows.size}, given.log_odds.data(), values, slopes);
    for (std::ptrdiff_t i = 0; i < rows.size; ++i) {
      const auto category = static_cast<std::size_t>(rows.y[i]);
      const double seen = category == 1 ? 0 : predictor(rows, eta, category - 2)[i];
      values[i] += given.is_own[i] == 1 ? 0 : seen - given.log_others[i];
    }
  }

  /// Those of that logit (Polson, Scott and Windle, 2013).
  static double draw_latent(ResponseRows rows, const double* eta, double* weights, double* responses, Engine& rng) {
    const Conditional given(rows, eta);
    const Eigen::ArrayXd successes = given.is_own * Eigen::ArrayXd::Map(rows.repeats, rows.size);
    Logit::draw_latent({successes.data(), rows.repeats, rows.size}, given.log_odds.data(), weights, responses, rng);
    Eigen::ArrayXd::Map(responses, rows.size) += given.log_others;
    return 0;
  }

 private:
  static const double* predictor(const ResponseRows& rows, const double* eta, std::size_t k) {
    return k == 0 ? eta : rows.further[k - 1];
  }

  /// The category of the predictor `rows.along`, beside all others together.
  struct Conditional {
    Conditional(const ResponseRows& rows, const double* eta) {
      const auto column = [&](std::size_t k) { return Eigen::ArrayXd::Map(predictor(rows, eta, k), rows.size); };
      Eigen::ArrayXd largest = Eigen::ArrayXd::Zero(rows.size);
      for (std::size_t k = 0; k <= rows.further.size(); ++k) {
        if (k != rows.along) {
          largest = largest.max(column(k));
        }
      }
      Eigen::ArrayXd total = (-largest).exp();
      for (std::size_t k = 0; k <= rows.further.size(); ++k) {
        if (k != rows.along) {
          total += (column(k) - largest).exp();
        }
      }
      log_others = largest + total.log();
      log_odds = column(rows.along) - log_others;
      is_own = (Eigen::ArrayXd::Map(rows.y, rows.size) == static_cast<double>(rows.along + 2)).cast<double>();
    }

    Eigen::ArrayXd log_others;
    Eigen::ArrayXd log_odds;
    Eigen::ArrayXd is_own;
  };

  /// Of each category, against the likeliest.
  static Eigen::VectorXd odds_of(double eta, FurtherEtas further) {
    Eigen::ArrayXd etas(std::ssize(further) + 2);
    etas.head<2>() = Eigen::Array2d(0, eta);
    std::ranges::copy(further, etas.data() + 2);
    return (etas - etas.maxCoeff()).exp();
  }
};

}  // namespace hybridscan
