#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>
#include <vector>

#include <Eigen/Cholesky>
#include <Eigen/Core>

#include <hybridscan/detail/late.hpp>
#include <hybridscan/detail/memory.hpp>
#include <hybridscan/linalg/detail/column_space.hpp>
#include <hybridscan/models/detail/inputs.hpp>
#include <hybridscan/models/scale_mixture/detail/conditionals.hpp>

namespace hybridscan::detail::regression {

inline double median_of(Eigen::ArrayXd values) {
  double* middle = values.data() + values.size() / 2;
  std::nth_element(values.data(), middle, values.data() + values.size());
  return values.size() % 2 == 1 ? *middle : (*middle + *std::max_element(values.data(), middle)) / 2;
}

/// Turns data and a prior into a Problem. `Matrix` is Eigen::MatrixXd.
template <class Matrix>
class Setup {
 public:
  /// `flat_variance` puts 1 / sigma2 beside a normal prior on the coefficients, as the location model does.
  Setup(const Exactly<MatrixView> auto& x, const Exactly<VectorView> auto& y, const RegressionSpec& spec,
        bool flat_variance)
      : prior_(spec.prior),
        problem_(checked(x, y, spec)),
        space_(x, all_below(x.cols())),
        flat_variance_(flat_variance || spec.prior.kind == PriorKind::flat) {
    check_rank(x);
    measure_response(y);
    set_prior_root();
    choose_coordinates(x, y);
    fit_pilot();
    set_prior_scales();
  }

  Problem finish() && { return std::move(problem_); }

 private:
  using Vector = Late<Eigen::VectorXd, Matrix>;
  using Array = Late<Eigen::ArrayXd, Matrix>;

  static constexpr double default_sd_in_responses = 10;
  static constexpr double default_sigma2_shape = 1.5;  // Theorem 2 then covers every bundled family under HS and SS

  static Problem checked(const Exactly<MatrixView> auto& x, const Exactly<VectorView> auto& y,
                         const Exactly<RegressionSpec> auto& spec) {
    const auto& prior = spec.prior;
    const Index p = x.cols();
    Problem problem;
    problem.names = checked_names(x, y, spec.names);
    problem.kind = prior.kind;
    problem.skew = require_finite("skew", spec.skew);
    require_at_least("the number of coefficients", p, 1);
    require_memory(200 * static_cast<double>(p * p), text("the matrices for ", p, " coefficients"),
                   "use the mixed model");
    require_positive("sigma2_shape", prior.sigma2_shape.value_or(1));
    require_positive("sigma2_scale", prior.sigma2_scale.value_or(1));
    if (prior.kind == PriorKind::flat && (prior.mean || prior.covariance || prior.sigma2_shape || prior.sigma2_scale)) {
      refuse("the flat prior takes no mean, sd, covariance, shape or scale");
    }
    if (prior.mean && (prior.mean->size() != p || !prior.mean->allFinite())) {
      refuse("the prior mean must have ", p, " finite entries");
    }
    if (prior.covariance &&
        (prior.covariance->rows() != p || prior.covariance->cols() != p || !prior.covariance->allFinite() ||
         !prior.covariance->isApprox(prior.covariance->transpose(), 1e-10))) {
      refuse("the prior covariance must be a finite, symmetric ", p, " by ", p, " matrix");
    }
    Fingerprint hash;
    hash.add_all(x);
    hash.add_all(y);
    hash.add_all(prior.mean.value_or(Eigen::VectorXd()));
    hash.add_all(prior.covariance.value_or(Matrix()));
    for (const auto value : {prior.sigma2_shape, prior.sigma2_scale, {spec.skew}, {static_cast<double>(prior.kind)}}) {
      hash.add(value);
    }
    problem.fingerprint = hash.value();
    return problem;
  }

  void check_rank(const Exactly<MatrixView> auto& x) {
    if (prior_.kind == PriorKind::flat && x.rows() <= x.cols()) {
      refuse("the posterior is improper: the flat prior needs more rows than coefficients, but there are ", x.rows(),
             " and ", x.cols());
    }
    if (space_.dependent.empty()) {
      return;
    }
    if (prior_.kind == PriorKind::flat) {
      refuse("the posterior is improper under the flat prior: the columns of ",
             listed_at(problem_.names, space_.dependent),
             " are constant or collinear; drop one, or use a proper prior");
    }
    problem_.warnings.push_back(x.rows() < x.cols()
                                    ? "there are more coefficients than rows, so the prior decides much of the fit"
                                    : collinear_warning(problem_.names, space_.dependent));
  }

  void measure_response(const Exactly<VectorView> auto& y) {
    level_ = space_.intercept >= 0 ? median_of(y) : 0;
    spread_ = root_mean_square(y.array() - level_);
    spread_ = spread_ > 0 ? spread_ : (level_ != 0 ? std::abs(level_) : 1);
    const double typical = median_of((y.array() - level_).abs());
    typical_ = typical > 0 ? typical : spread_;
    if (typical == 0) {
      problem_.warnings.emplace_back(
          "over half of the responses are equal, so heavy-tailed errors may take all the others for outliers");
    }
    problem_.least_sigma = 1e-15 * std::abs(level_) + 1e-12 * typical_;
    problem_.origin.setZero(space_.scales.size());
    if (space_.intercept >= 0) {
      problem_.origin[space_.intercept] = level_;
    }
  }

  /// The prior as |root b - target|^2 in the coefficients b of the centred, scaled columns and the centred response.
  /// A conjugate prior's is taken at sigma = typical_ for now.
  void set_prior_root() {
    const Index p = space_.scales.size();
    const Vector default_mean = prior_.covariance ? Vector::Zero(p) : problem_.origin;
    const Vector shift = prior_.mean.value_or(default_mean) - problem_.origin;
    if (prior_.kind == PriorKind::flat) {
      root_.resize(0, p);
    } else if (prior_.covariance) {
      const Eigen::LLT<Matrix> factor(*prior_.covariance);
      if (factor.info() != Eigen::Success) {
        refuse("the prior covariance must be positive definite");
      }
      Matrix whitener = Matrix::Identity(p, p) / (prior_.kind == PriorKind::conjugate ? typical_ : 1);
      factor.matrixL().solveInPlace(whitener);
      root_ = whitener * space_.to_given_units();
      problem_.prior_target = whitener * shift;
    } else {
      const double sd = default_sd_in_responses * spread_;
      root_ = Matrix::Identity(p, p) / sd;
      problem_.prior_target = space_.scales.cwiseProduct(shift) / sd;
      if (space_.intercept >= 0) {
        problem_.prior_target[space_.intercept] += space_.centres.dot(shift) / sd;
      }
      const Matrix deviations = sd * space_.to_given_units();
      problem_.prior_used.covariance = deviations * Matrix(deviations.transpose());
    }
    if (prior_.kind != PriorKind::flat) {
      problem_.prior_used.mean = prior_.mean.value_or(default_mean);
    }
  }

  /// Whitens data and prior together, then turns the result so that the directions the data inform come first.
  void choose_coordinates(const Exactly<MatrixView> auto& x, const Exactly<VectorView> auto& y) {
    const Index p = x.cols();
    Matrix stacked(space_.root.rows() + root_.rows(), p);
    stacked << space_.root / typical_, root_;
    const Vector norms = stacked.colwise().norm();
    const PivotedQr<Matrix> qr(Matrix(stacked.array().rowwise() / norms.transpose().array()));
    const Matrix upper = qr.matrixQR().topRows(p);
    Matrix inverse = Matrix::Identity(p, p);
    upper.template triangularView<Eigen::Upper>().solveInPlace(inverse);
    Matrix whiten(p, p);
    for (Index j = 0; j < p; ++j) {
      const Index column = qr.colsPermutation().indices()[j];
      whiten.row(column) = inverse.row(j) / norms[column];
    }
    const Matrix data_part = space_.root * whiten;
    const PivotedQr<Matrix> turn(Matrix(data_part.transpose() / typical_));
    const Matrix basis = whiten * Matrix(turn.householderQ());
    problem_.informed = std::min(space_.rank, Index{(turn.matrixQR().diagonal().array().abs() > 1e-6).count()});
    if (!basis.allFinite()) {
      refuse("the prior's scale is too far from the data's for double precision");
    }
    problem_.basis = space_.to_given_units() * basis;
    problem_.prior_root = root_ * basis;
    scale_prior(1);

    problem_.data = RowPanels(x.rows(), p);
    Matrix rows;
    for (Index first = 0; first < x.rows(); first += RowPanels::height) {
      auto panel = problem_.data.panel(first);
      rows.resize(panel.rows(), p);
      space_.copy_rows(x, first, rows);
      panel.leftCols(p) = Matrix(rows * basis);
      panel.col(p) = y.segment(first, panel.rows()).array() - level_;
    }
  }

  void scale_prior(double factor) {
    problem_.prior_root *= factor;
    problem_.prior_target *= factor;
    const Matrix transposed = problem_.prior_root.transpose();
    problem_.prior_precision = transposed * problem_.prior_root;
    problem_.prior_linear = transposed * problem_.prior_target;
  }

  /// One step of weighted least squares from problem_.pilot, with the weights of t errors on `nu` degrees of freedom.
  /// Returns the weighted sum of squares before the step.
  double refit(double nu, double sigma2) {
    const Index p = problem_.size();
    Matrix gram = Matrix::Zero(p + 1, p + 1);
    Buffer<> weights(RowPanels::height);
    RowPass(problem_).each_panel(problem_.pilot, [&](Index first, Index rows, const double* r) {
      Array::Map(weights.data(), rows) = (1 + 1 / nu) / (1 + Array::Map(r, rows).square() / (nu * sigma2));
      problem_.data.add_gram(first, r, weights.data(), gram);
    });
    NormalSystem system(p);
    const bool relative = prior_.kind == PriorKind::conjugate && prior_.covariance;
    problem_.set_system(system, gram, 1 / sigma2, relative ? typical_ * typical_ / sigma2 : 1, problem_.pilot);
    if (Eigen::VectorXd step(p); system.try_factor()) {
      system.solve(step.data());
      problem_.pilot += step;
    }
    return gram(p, p);
  }

  void fit_pilot() {
    constexpr int most_steps = 60;
    const double least = problem_.least_sigma * problem_.least_sigma;
    const auto freedom = static_cast<double>(problem_.rows() - space_.rank);
    double sigma2 = typical_ * typical_;
    problem_.pilot.setZero(problem_.size());
    if (flat_variance_) {
      refuse_exact_fit();
    }
    refit(4, sigma2);
    for (int step = 0; step < most_steps && freedom >= 3; ++step) {
      const double previous = std::exchange(sigma2, std::max(least, refit(4, sigma2) / freedom));
      if (std::abs(sigma2 / previous - 1) < 0.01) {
        break;
      }
    }
    problem_.pilot_sigma2 = sigma2;
  }

  void refuse_exact_fit() {
    const double least = problem_.least_sigma * problem_.least_sigma;
    refit(infinity, least);
    refit(infinity, least);
    if (refit(infinity, least) <= static_cast<double>(problem_.rows()) * least) {
      refuse("the posterior is improper: the model fits every row exactly, so nothing keeps sigma2 from 0");
    }
    problem_.pilot.setZero();
  }

  void set_prior_scales() {
    auto& used = problem_.prior_used;
    used.kind = prior_.kind;
    if (prior_.covariance) {
      used.covariance = prior_.covariance;
    }
    if (prior_.kind == PriorKind::conjugate) {
      scale_prior(prior_.covariance ? typical_ : std::sqrt(problem_.pilot_sigma2));
      *used.covariance /= prior_.covariance ? 1 : problem_.pilot_sigma2;
    }
    if (!flat_variance_) {
      used.sigma2_shape = problem_.sigma2_shape = prior_.sigma2_shape.value_or(default_sigma2_shape);
      used.sigma2_scale = problem_.sigma2_scale =
          prior_.sigma2_scale.value_or(problem_.sigma2_shape * problem_.pilot_sigma2);
    }
  }

  const Late<RegressionPrior, Matrix>& prior_;
  Late<Problem, Matrix> problem_;
  Late<ColumnSpace, Matrix> space_;
  bool flat_variance_;
  /// The response's median if there is an intercept; its root mean square and its median distance from that.
  double level_ = 0;
  double spread_ = 1;
  double typical_ = 1;
  Matrix root_;
};

}  // namespace hybridscan::detail::regression
