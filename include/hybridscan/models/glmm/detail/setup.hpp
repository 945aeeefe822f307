#pragma once

// From a ModelFrame to the solver's design, and the default priors.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <numbers>
#include <stdexcept>
#include <utility>
#include <vector>

#include <hybridscan/models/glmm/detail/model_frame.hpp>
#include <hybridscan/models/glmm/detail/problem.hpp>
#include <hybridscan/models/solvers/detail/variance_jumps.hpp>
#include <hybridscan/models/solvers/regression/detail/setup.hpp>

namespace hybridscan::detail::glmm {

/// The plain regression on the unshrunk columns.
inline RegressionSpec regression_spec(const ModelFrame& frame) {
  const GlmmSpec& given = frame.spec;
  RegressionSpec spec{{.sigma2_shape = given.sigma2_shape, .sigma2_scale = given.sigma2_scale},
                      given.skew,
                      frame.names(frame.unshrunk),
                      frame.data.lines};
  if (given.beta_sd) {
    const Index k = std::ssize(frame.unshrunk);
    spec.prior.covariance = *given.beta_sd * *given.beta_sd * Eigen::MatrixXd::Identity(k, k);
  }
  return spec;
}

/// `Matrix` is Eigen::MatrixXd.
template <class Matrix>
class Setup {
 public:
  /// `error_unit` is the family's, and `far` marks rows that must not set a scale.
  Setup(const ModelFrame& frame, bool has_unit_weights, double error_unit, std::vector<bool> far)
      : frame_(&frame), error_unit_(error_unit), far_(std::move(far)) {
    layout_.skew = frame.spec.skew;
    place_terms();
    add_unshrunk();
    add_shrunk();
    add_terms();
    layout_.plan.emplace(layout_.design, has_unit_weights);
    layout_.entangled = solver::entangled_sets<Matrix>(design().dense, design().flat, shrunk());
    fill_in_prior();
  }

  Layout<Matrix> finish() && { return std::move(layout_); }

 private:
  solver::WeightedDesign& design() { return layout_.design; }
  Coordinates<Matrix>& coordinates() { return layout_.coordinates; }
  [[nodiscard]] Index rows() const { return frame_->rows(); }
  [[nodiscard]] Index shrunk() const { return std::ssize(frame_->shrunk); }

  void place_terms() {
    coordinates().columns = frame_->data.x.cols();
    coordinates().unshrunk = frame_->unshrunk;
    coordinates().shrunk = frame_->shrunk;
    design().rows = rows();
    design().flat = std::ssize(frame_->unshrunk);
    dense_columns_ = design().flat + shrunk();
    for (const RandomTerm& term : frame_->data.random) {
      auto& place = coordinates().terms.emplace_back();
      place.width = term.columns.cols();
      place.count = std::ssize(term.levels);
      if (!term.covariance.empty()) {
        place.known = CovarianceRoot<Matrix>(term);
        place.count = place.known.root.cols();
        place.first = std::exchange(dense_columns_, dense_columns_ + place.count);
      }
    }
    require_memory(16 * static_cast<double>(rows()) * static_cast<double>(dense_columns_),
                   text(rows(), " rows of ", dense_columns_, " columns"),
                   "leave out columns, or average repeated rows");
  }

  /// The plain regression's set-up whitens these columns, and gives their prior and a fit of high breakdown.
  /// Beside shrunk columns or random terms their default prior is flat: a fit without those would take the rows that
  /// they explain for outliers, and scale the prior by the rest.
  void add_unshrunk() {
    const Index k = design().flat;
    const Index prior_rows = (shrunk() == 0 && frame_->data.random.empty()) || frame_->spec.beta_sd ? k : 0;
    design().dense.setZero(rows() + prior_rows, dense_columns_);
    design().response.setZero(rows() + prior_rows);
    coordinates().loadings.setZero(k, dense_columns_ - k);
    layout_.prior.unshrunk = frame_->unshrunk;
    if (k == 0) {
      design().response = frame_->data.y;
      return;
    }
    const Matrix x = frame_->columns(frame_->unshrunk);
    const regression::Problem plain = regression::Setup<Matrix>(MatrixView(x), VectorView(frame_->data.y),
                                                                regression_spec(*frame_), false, error_unit_)
                                          .unsurveyed();
    for (Index first = 0; first < rows(); first += RowPanels::height) {
      const auto panel = plain.data.panel(first);
      design().dense.block(first, 0, panel.rows(), k) = panel.leftCols(k);
      design().response.segment(first, panel.rows()) = panel.col(k);
    }
    if (prior_rows > 0) {
      design().dense.bottomLeftCorner(k, k) = plain.prior_root;
      design().response.tail(k) = plain.prior_target;
      layout_.prior.mean = plain.prior_used.mean.value_or(Eigen::VectorXd());
      layout_.prior.covariance = plain.prior_used.covariance.value_or(Matrix());
    }
    layout_.prior.sigma2_shape = plain.sigma2_shape;
    layout_.prior.sigma2_scale = plain.sigma2_scale;
    layout_.pilot = plain.pilot.coordinates;
    take_coordinates(plain);
  }

  void take_coordinates(const regression::Problem& plain) {
    const ColumnSpace& space = plain.frame->space;
    coordinates().intercept = space.intercept;
    coordinates().origin = plain.origin;
    coordinates().basis = plain.basis;
    coordinates().unshrunk_centres = space.centres;
    coordinates().unshrunk_scales = space.scales;
    coordinates().whitening = inverse_of(plain.scaled_basis);
    if (dense_columns_ > design().flat) {
      Matrix columns = design().dense.leftCols(design().flat);
      columns.bottomRows(design().all_rows() - rows()) *= plain.frame->typical;
      CovariancePrior<Matrix>::invert(Matrix(Matrix(columns.transpose()) * columns), inverse_gram_);
    }
  }

  /// Any loadings give the same model, so they need not be those of least squares exactly.
  void take_out_unshrunk(Index j) {
    const Index k = design().flat;
    Eigen::VectorXd overlaps(k);
    for (Index i = 0; i < k; ++i) {
      overlaps[i] = HYBRIDSCAN_DISPATCH(dot)(design().column(i), design().column(j), rows());
    }
    coordinates().loadings.col(j - k) = inverse_gram_.lazyProduct(overlaps);
    for (Index i = 0; i < k; ++i) {
      design().add_column(i, -coordinates().loadings(i, j - k), &design().dense(0, j));
    }
  }

  /// Centring comes first, and keeps all the digits of a column that varies little around a large value.
  void add_shrunk() {
    const Index intercept = coordinates().intercept;
    coordinates().shrunk_centres.resize(shrunk());
    coordinates().shrunk_scales.resize(shrunk());
    double total_variance = 0;
    for (Index j = 0; j < shrunk(); ++j) {
      const auto given = frame_->data.x.col(frame_->shrunk[static_cast<std::size_t>(j)]);
      const double centre = coordinates().shrunk_centres[j] = intercept >= 0 ? exact_mean(given) : 0;
      const double scale = coordinates().shrunk_scales[j] = frame_->spec.standardize ? standard_scale(given) : 1;
      auto column = design().dense.col(design().flat + j);
      column.head(rows()) = scale * (given.array() - centre);
      if (const auto sd = frame_->spec.beta_sd; sd && intercept >= 0) {
        column[rows() + intercept] = -centre * scale / *sd;
      }
      const double before = column.head(rows()).squaredNorm();
      take_out_unshrunk(design().flat + j);
      const double after = column.head(rows()).squaredNorm();
      total_variance += after > 1e-18 * before ? after / static_cast<double>(rows()) : 0;
    }
    layout_.scales.rows = static_cast<double>(rows());
    layout_.scales.shrunk_columns = static_cast<double>(shrunk());
    layout_.scales.column_variance = total_variance > 0 ? total_variance : 1;
  }

  void add_terms() {
    const double spread = group_sd_scale(frame_->data.y, coordinates().intercept >= 0);
    for (std::size_t i = 0; i < frame_->data.random.size(); ++i) {
      const RandomTerm& term = frame_->data.random[i];
      auto& place = coordinates().terms[i];
      const double variance = !term.covariance.empty() ? term.covariance.matrix().diagonal().mean() : 1;
      place.prior.scales.resize(place.width);
      for (Index k = 0; k < place.width; ++k) {
        const double size = root_mean_square(term.columns.col(k)) * std::sqrt(variance);
        place.prior.scales[k] = term.sd_scale.value_or(size > 0 ? spread / size : spread);
      }
      layout_.prior.sd_scales.push_back(place.prior.scales);
      if (!term.covariance.empty()) {
        add_related(term, place);
      } else {
        place.first = design().size();
        place.sparse = std::ssize(design().terms);
        design().terms.push_back({place.first, place.count, term.level_of_row, term.columns});
      }
    }
    coordinates().size = design().size();
  }

  /// The root is turned so that its columns are orthogonal in the data. Under equal weights one sweep then draws them.
  void add_related(const RandomTerm& term, TermPlace<Matrix>& place) {
    const auto fill = [&] {
      for (Index j = 0; j < place.count; ++j) {
        design().dense.col(place.first + j).setZero();
        for (Index row = 0; row < rows(); ++row) {
          design().dense(row, place.first + j) =
              term.columns(row, 0) * place.known.root(term.level_of_row[static_cast<std::size_t>(row)], j);
        }
        take_out_unshrunk(place.first + j);
      }
    };
    fill();
    const Matrix columns = design().dense.block(0, place.first, rows(), place.count);
    const Matrix turn =
        CovarianceAccess::spectrum_of(Matrix(Matrix(columns.transpose()) * columns), term.covariance).vectors;
    place.known.root = Matrix(place.known.root * turn);
    place.known.inverse = Matrix(Matrix(turn.transpose()) * place.known.inverse);
    fill();
  }

  /// The size of the residuals that are not far out, of which only `freedom` need differ from 0.
  [[nodiscard]] double residual_size(const Eigen::VectorXd& residual, Index freedom) const {
    std::vector<double> sizes;
    for (Index row = 0; row < rows(); ++row) {
      if (!far_[static_cast<std::size_t>(row)]) {
        sizes.push_back(std::abs(residual[row]));
      }
    }
    const auto last = sizes.begin() + std::clamp<Index>(freedom, 1, std::ssize(sizes));
    std::ranges::nth_element(sizes, last - 1, std::greater{});
    const double typical = median_of(std::vector(sizes.begin(), last));
    const auto all = Eigen::ArrayXd::Map(sizes.data(), std::ssize(sizes));
    const double cap = typical > 1e-6 * all.maxCoeff() ? 5 * typical : all.maxCoeff();
    return root_mean_square(all.min(cap)) *
           std::sqrt(static_cast<double>(sizes.size()) / static_cast<double>(last - sizes.begin()));
  }

  /// Reweighted least squares on all columns and levels. Returns the size of its residuals.
  double fit_pilot(solver::Working& working, double spread, Index freedom) {
    constexpr int steps = 5;
    constexpr double nearly_flat = 1e6;
    working.weights.setOnes(design().all_rows());
    working.log_squares.resize(dense_columns_ - design().flat);
    working.log_variances.resize(working.log_squares.size());
    for (Index j = design().flat; j < dense_columns_; ++j) {
      const double size = root_mean_square(design().dense.col(j).head(rows()));
      working.log_variances[j - design().flat] =
          size > 1e-9 ? std::log(nearly_flat * std::pow(spread / size, 2)) : -infinity;
    }
    for (const solver::SparseTerm& term : design().terms) {
      const Eigen::ArrayXd squares = term.columns.colwise().squaredNorm() / static_cast<double>(rows());
      working.precisions.emplace_back(
          ((squares > 0).select(squares, 1) / (nearly_flat * spread * spread)).matrix().asDiagonal());
    }
    typename Layout<Matrix>::Solver solver(design(), layout_.plan.value());
    double size = spread;
    for (int step = 0; step < steps; ++step) {
      for (Index row = 0; row < rows(); ++row) {
        const double weight = 1 / (1 + std::pow(working.residual[row] / (5 * size), 2));
        working.weights[row] = (far_[static_cast<std::size_t>(row)] ? 0 : weight) / (spread * spread);
      }
      working.weights.tail(design().all_rows() - rows()).setOnes();
      try {
        solver.approach_mean(working);
      } catch (const std::runtime_error&) {
        break;  // only far rows inform some flat column
      }
      size = std::max(1e-7 * spread, residual_size(working.residual, freedom));
    }
    return size;
  }

  void fill_in_prior() {
    solver::Working working;
    working.theta.setZero(design().size());
    working.theta.head(design().flat) = layout_.pilot;
    design().residuals(working.theta, working.residual);
    const Index near = std::ranges::count(far_, false);
    const double about_unshrunk = residual_size(working.residual, near - design().flat);
    const double whole = group_sd_scale(frame_->data.y, false);
    const bool is_exact = about_unshrunk <= 1e-14 * whole;
    const double spread = is_exact ? 1e-3 * whole : about_unshrunk;
    layout_.fits_exactly = is_exact && near > design().flat;
    double size = spread;
    if (design().size() > design().flat) {
      const Index freedom = near - design().size() + std::ssize(design().terms);
      size = freedom >= 1 && !is_exact ? fit_pilot(working, spread, freedom) : spread / std::numbers::sqrt2;
      layout_.prior.sigma2_shape = frame_->spec.sigma2_shape.value_or(0.05);
      layout_.prior.sigma2_scale =
          frame_->spec.sigma2_scale.value_or(layout_.prior.sigma2_shape * std::pow(size / error_unit_, 2));
    }
    layout_.pilot = working.theta;
    layout_.scales.response_variance = spread * spread;
    layout_.scales.noise_variance = std::pow(size / error_unit_, 2);
  }

  const ModelFrame* frame_;
  double error_unit_;
  std::vector<bool> far_;
  Index dense_columns_ = 0;
  /// Of the whitened unshrunk columns.
  Matrix inverse_gram_;
  Layout<Matrix> layout_;
};

}  // namespace hybridscan::detail::glmm
