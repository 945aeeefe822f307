#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include <Eigen/Cholesky>
#include <Eigen/Core>
#include <Eigen/QR>

#include <hybridscan/models/effects/random_term.hpp>

namespace hybridscan {
namespace detail {

/// The cubic spline that is 0 up to `left`, and whose second derivative is a hat with its peak of 1 at `middle`.
inline double integrated_hat(double x, double left, double middle, double right) {
  if (x < middle) {
    return std::pow(std::max(0.0, x - left), 3) / (6 * (middle - left));
  }
  const double line = (right - left) / 2 * (x - (left + middle + right) / 3);
  return line + std::pow(std::max(0.0, right - x), 3) / (6 * (right - middle));
}

/// Takes the first knot to 0 and the last to 1.
inline Eigen::VectorXd on_unit_interval(const Eigen::VectorXd& x, const Eigen::VectorXd& knots) {
  return (x.array() - knots[0]) / (knots[knots.size() - 1] - knots[0]);
}

/// A constant, a line, and an integrated hat for each inner knot. They span the natural cubic splines.
inline Eigen::MatrixXd natural_spline_columns(const Eigen::VectorXd& x, const Eigen::VectorXd& knots) {
  const Eigen::VectorXd at = on_unit_interval(knots, knots);
  Eigen::MatrixXd columns = Eigen::MatrixXd::Ones(x.size(), knots.size());
  columns.col(1) = on_unit_interval(x, knots);
  for (Eigen::Index j = 1; j + 1 < at.size(); ++j) {
    columns.col(j + 1) =
        columns.col(1).unaryExpr([&](double t) { return integrated_hat(t, at[j - 1], at[j], at[j + 1]); });
  }
  return columns;
}

/// R, where g' R g is the integral of the squared second derivative, and g is that derivative at the inner knots.
inline Eigen::MatrixXd roughness_matrix(const Eigen::VectorXd& knots) {
  const Eigen::Index inner = knots.size() - 2;
  const Eigen::VectorXd at = on_unit_interval(knots, knots);
  const Eigen::VectorXd gaps = at.tail(inner + 1) - at.head(inner + 1);
  Eigen::MatrixXd roughness = ((gaps.head(inner) + gaps.tail(inner)) / 3).asDiagonal();
  for (Eigen::Index j = 1; j < inner; ++j) {
    roughness(j, j - 1) = roughness(j - 1, j) = gaps[j] / 6;
  }
  return roughness;
}

/// In rising order.
inline std::vector<double> distinct_values(const Eigen::VectorXd& x) {
  std::vector<double> values(x.begin(), x.end());
  std::ranges::sort(values);
  values.erase(std::unique(values.begin(), values.end()), values.end());
  return values;
}

}  // namespace detail

/// A basis of the natural cubic splines with k knots, which are straight beyond the outer ones.
struct Spline {
  Eigen::VectorXd knots;
  /// It combines the plain basis into the finished one.
  Eigen::MatrixXd weights;

  /// The columns are a constant, x less its mean, and the k - 2 penalised ones.
  [[nodiscard]] Eigen::MatrixXd columns(const Eigen::VectorXd& x) const {
    if (knots.size() < 3 || weights.rows() != knots.size() || weights.cols() != knots.size()) {
      detail::refuse("a spline needs three knots or more, and a row and a column of weights for each");
    }
    return detail::natural_spline_columns(x, knots) * weights;
  }

  [[nodiscard]] Eigen::MatrixXd penalised(const Eigen::VectorXd& x) const {
    return columns(x).rightCols(knots.size() - 2);
  }
};

/// The knots are quantiles of the distinct values. The penalised columns are orthogonal to the constant and the line,
/// over rows that count `repeats` times. Their coefficients' sum of squares is proportional to the integral of the
/// squared second derivative, and standard normal ones give a curve with a mean square of 1.
inline Spline make_spline(const Eigen::VectorXd& x, Eigen::Index k = 10, const Eigen::VectorXd& repeats = {}) {
  if (!x.allFinite() || (repeats.size() > 0 && (repeats.size() != x.size() || !(repeats.array() > 0).all()))) {
    detail::refuse("a spline needs finite values, and positive repeats for all of them or none");
  }
  const std::vector<double> values = detail::distinct_values(x);
  if (k < 3 || k > std::ssize(values)) {
    detail::refuse("k must be from 3 to the number of distinct values, ", values.size(), ", but is ", k);
  }
  Spline spline{Eigen::VectorXd(k), Eigen::MatrixXd::Identity(k, k)};
  for (Eigen::Index j = 0; j < k; ++j) {
    const double place = static_cast<double>(j * (std::ssize(values) - 1)) / static_cast<double>(k - 1);
    spline.knots[j] = std::lerp(values[static_cast<std::size_t>(place)],
                                values[static_cast<std::size_t>(std::ceil(place))], place - std::floor(place));
  }
  const Eigen::VectorXd roots =
      (repeats.size() > 0 ? repeats.cwiseSqrt().eval() : Eigen::VectorXd::Ones(x.size())).normalized();
  const Eigen::MatrixXd plain = roots.asDiagonal() * detail::natural_spline_columns(x, spline.knots);

  spline.weights(0, 1) = -roots.dot(plain.col(1));
  spline.weights.col(1) *= spline.knots[k - 1] - spline.knots[0];
  const Eigen::MatrixXd line = plain.leftCols(2);
  const Eigen::MatrixXd hats = plain.rightCols(k - 2);
  Eigen::MatrixXd penalised = spline.weights.rightCols(k - 2);
  penalised.topRows(2) = -line.colPivHouseholderQr().solve(hats);
  penalised = detail::roughness_matrix(spline.knots).llt().matrixL().solve(penalised.transpose()).transpose().eval();
  spline.weights.rightCols(k - 2) = penalised / (plain * penalised).norm();
  return spline;
}

/// The random term of a smooth's penalised columns. Its line belongs in X.
inline RandomTerm smooth_term(std::string name, Eigen::MatrixXd penalised) {
  RandomTerm term{std::move(name), {}, {}, {}, {""}};
  for (Eigen::Index j = 0; j < penalised.cols(); ++j) {
    term.levels.push_back(detail::text(j + 1));
  }
  term.basis = std::move(penalised);
  return term;
}

}  // namespace hybridscan
