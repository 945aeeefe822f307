#pragma once

// From a ModelFrame to the solver's design, with the default priors of the coefficients and the terms.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <optional>
#include <utility>
#include <vector>

#include <hybridscan/models/detail/default_priors.hpp>
#include <hybridscan/models/gaussian/variance_jumps.hpp>
#include <hybridscan/models/glmm/detail/model_frame.hpp>
#include <hybridscan/models/glmm/detail/packing.hpp>
#include <hybridscan/models/glmm/detail/problem.hpp>
#include <hybridscan/models/solvers/regression/detail/coordinates.hpp>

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
    spec.prior.covariance = identity_times(*given.beta_sd * *given.beta_sd, k);
  }
  return spec;
}

/// A default prior for responses that say little of the linear predictor's scale: the fitted values lie about `level`,
/// with this sd in each direction.
struct FittedValuePrior {
  double level = 0;
  double sd = 1;
  const Remoteness* remoteness = nullptr;
};

struct DesignRules {
  /// The default scale of a group's sd.
  double group_scale = 1;
  bool has_equal_weights = false;
  std::optional<FittedValuePrior> prior{};
  /// Without that prior: the set-up of a plain regression on the unshrunk columns, which finds its own.
  std::function<regression::Problem(const Eigen::MatrixXd& x)> plain_regression{};
};

class DesignSetup {
 public:
  DesignSetup(const ModelFrame& frame, const Eigen::VectorXd& response, const DesignRules& rules)
      : frame_(&frame), rules_(rules) {
    layout_.skew = frame.spec.skew;
    layout_.censoring = frame.data.censoring;
    place_terms();
    add_unshrunk(response);
    add_shrunk();
    add_terms();
    if (frame.kind == ResponseKind::continuous && frame.data.weights.size() > 0) {
      weigh_rows();
    }
    layout_.plan.emplace(layout_.design, rules.has_equal_weights);
  }

  Layout finish() && { return std::move(layout_); }

 private:
  solver::WeightedDesign& design() { return layout_.design; }
  Coordinates& coordinates() { return layout_.coordinates; }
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
        place.known = CovarianceRoot(term);
        place.count = place.known.root.cols();
        place.first = std::exchange(dense_columns_, dense_columns_ + place.count);
      }
    }
    require_memory(16 * static_cast<double>(rows()) * static_cast<double>(dense_columns_),
                   text(rows(), " rows of ", dense_columns_, " columns"),
                   "leave out columns, or average repeated rows");
  }

  /// Beside shrunk columns or random terms the plain regression's default prior gives way to a flat one: a fit without
  /// those would take the rows that they explain for outliers, and scale the prior by the rest.
  void add_unshrunk(const Eigen::VectorXd& response) {
    const Index k = design().flat;
    const bool is_proper = rules_.prior || frame_->spec.beta_sd || (shrunk() == 0 && frame_->data.random.empty());
    const Index all_rows = rows() + (is_proper ? k : 0) + cut_rows();
    design().dense.setZero(all_rows, dense_columns_);
    design().response.setZero(all_rows);
    design().response.head(rows()) = response;
    coordinates().loadings.setZero(k, dense_columns_ - k);
    layout_.prior.unshrunk = frame_->unshrunk;
    if (k == 0) {
      return;
    }
    const Eigen::MatrixXd x = frame_->columns(frame_->unshrunk);
    const regression::Problem plain = rules_.prior ? under_prior(x, *rules_.prior) : as_regression(x);
    add_to_each(design().response.head(rows()), -plain.frame->level);
    if (is_proper) {
      copy_into(plain.prior_root, design().dense.block(rows(), 0, k, k));
      design().response.segment(rows(), k) = plain.prior_target;
      layout_.prior.mean = plain.prior_used.mean.value_or(Eigen::VectorXd());
      layout_.prior.covariance = plain.prior_used.covariance.value_or(Eigen::MatrixXd());
    }
    if (cut_rows() > 0) {
      add_cut_rows(plain);
    }
    take_coordinates(plain);
  }

  /// The plain regression's set-up whitens the columns, and gives their prior and a fit of high breakdown.
  regression::Problem as_regression(const Eigen::MatrixXd& x) {
    regression::Problem plain = rules_.plain_regression(x);
    for (Index first = 0; first < rows(); first += RowPanels::height) {
      auto panel = plain.data.panel(first);
      for (Index j = 0; j < x.cols(); ++j) {
        std::copy_n(&panel(0, j), panel.rows(), &design().dense(first, j));
      }
    }
    layout_.prior.sigma2_shape = plain.sigma2_shape;
    layout_.prior.sigma2_scale = plain.sigma2_scale;
    layout_.pilot = plain.pilot.coordinates;
    return plain;
  }

  /// The same coordinates, with no fit. Without an intercept, the prior's mean comes as near the level as it can.
  regression::Problem under_prior(const Eigen::MatrixXd& x, const FittedValuePrior& prior) {
    const Index k = x.cols();
    regression::Frame known{ColumnSpace(x, all_below(k)), regression_spec(*frame_).prior};
    regression::Problem plain;
    known.typical = prior.sd;
    plain.origin.setZero(k);
    const auto fitted = fitted_value_root(x, known.space, *prior.remoteness);
    if (known.space.intercept >= 0) {
      plain.origin[known.space.intercept] = known.level = prior.level;
    } else if (!frame_->spec.beta_sd) {
      const Eigen::MatrixXd inverse = inverse_of(known.space.root);
      const Eigen::VectorXd& scales = known.space.scales;
      const Eigen::VectorXd turned =
          column_dots(inverse, vector_of(k, [&](Index j) { return total_of(x.col(j)) / scales[j]; }));
      known.prior.mean =
          vector_of(k, [&](Index j) { return prior.level * row_dot(inverse, j, turned.data()) / scales[j]; });
    }
    const auto scaled = regression::scaled_prior(known, divided(fitted, prior.sd), plain);
    regression::choose_coordinates(known, multiplied(fitted, std::sqrt(static_cast<double>(rows()))), scaled, plain);
    regression::finish_prior(known, 1, plain);
    copy_into(product_of(known.space.rows_of(x, 0, rows()), plain.scaled_basis),
              design().dense.topLeftCorner(rows(), k));
    layout_.pilot.setZero(k);
    plain.frame = std::make_shared<const regression::Frame>(std::move(known));
    return plain;
  }

  /// The middle cut's prior is the intercept's, and each other cut gets a copy of the row that holds it.
  [[nodiscard]] Index cut_rows() const { return std::max<Index>(0, frame_->categories - 2); }

  void add_cut_rows(const regression::Problem& plain) {
    const Index k = design().flat;
    const Index intercept = plain.frame->space.intercept;
    Eigen::VectorXd mix = vector_of(k, [&](Index j) { return j == intercept ? 1 : 0; });
    if (!frame_->spec.beta_sd) {
      mix = times_vector(plain.prior_root, inverse_of(plain.scaled_basis).col(intercept).data());
      multiply_each(mix, 1 / std::sqrt(squares_of(mix)));
    }
    for (Index row = rows() + k; row < design().all_rows(); ++row) {
      for (Index j = 0; j < k; ++j) {
        design().dense(row, j) = dot_of(mix, plain.prior_root.col(j));
      }
      design().response[row] = dot_of(mix, plain.prior_target);
    }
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
      const Eigen::MatrixXd columns = matrix_of(design().all_rows(), design().flat, [&](Index row, Index j) {
        return design().dense(row, j) * (row < rows() ? 1 : plain.frame->typical);
      });
      CovariancePrior::invert(product_of(transposed(columns), columns), inverse_gram_);
    }
  }

  /// Any loadings give the same model, so they need not be those of least squares exactly.
  void take_out_unshrunk(Index j) {
    const Index k = design().flat;
    Eigen::VectorXd overlaps(k);
    for (Index i = 0; i < k; ++i) {
      overlaps[i] = HYBRIDSCAN_DISPATCH(dot)(design().column(i), design().column(j), rows());
    }
    copy_into(times_vector(inverse_gram_, overlaps.data()), coordinates().loadings.col(j - k));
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
      set_each(column.head(rows()), [&](Index row) { return scale * (given[row] - centre); });
      if (const auto sd = frame_->spec.beta_sd; sd && intercept >= 0) {
        column[rows() + intercept] = -centre * scale / *sd;
        std::fill_n(column.data() + column.size() - cut_rows(), cut_rows(), column[rows() + intercept]);
      }
      const double before = squares_of(column.head(rows()));
      take_out_unshrunk(design().flat + j);
      const double after = squares_of(column.head(rows()));
      total_variance += after > 1e-18 * before ? after / static_cast<double>(rows()) : 0;
    }
    layout_.scales.rows = static_cast<double>(rows());
    layout_.scales.shrunk_columns = static_cast<double>(shrunk());
    layout_.scales.column_variance = total_variance > 0 ? total_variance : 1;
  }

  void add_terms() {
    const double spread = rules_.group_scale;
    for (std::size_t i = 0; i < frame_->data.random.size(); ++i) {
      const RandomTerm& term = frame_->data.random[i];
      auto& place = coordinates().terms[i];
      const Eigen::MatrixXd& known = term.covariance.matrix();
      const double variance =
          known.size() == 0 ? 1 : mean_of(vector_of(known.rows(), [&](Index k) { return known(k, k); }));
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
  /// A term on its own is turned before the unshrunk columns are taken out, so that its effects integrate out singly.
  void add_related(const RandomTerm& term, TermPlace& place) {
    layout_.has_orthogonal_term = rules_.has_equal_weights && shrunk() == 0 && frame_->data.random.size() == 1 &&
                                  frame_->data.weights.size() == 0 && frame_->data.censoring.empty();
    const auto fill = [&](bool takes_out) {
      for (Index j = 0; j < place.count; ++j) {
        std::fill_n(&design().dense(0, place.first + j), design().all_rows(), 0.0);
        for (Index row = 0; row < rows(); ++row) {
          design().dense(row, place.first + j) =
              term.columns(row, 0) * place.known.root(term.level_of_row[static_cast<std::size_t>(row)], j);
        }
        if (takes_out) {
          take_out_unshrunk(place.first + j);
        }
      }
    };
    fill(!layout_.has_orthogonal_term);
    const Eigen::MatrixXd columns = copy_of(design().dense.block(0, place.first, rows(), place.count));
    const Eigen::MatrixXd turn =
        CovarianceAccess::spectrum_of(product_of(transposed(columns), columns), term.covariance).vectors;
    place.known.root = product_of(place.known.root, turn);
    place.known.inverse = product_of(transposed(turn), place.known.inverse);
    fill(true);
  }

  /// Given weights divide sigma^2, so rows times their roots have equal variances.
  void weigh_rows() {
    const Eigen::VectorXd& roots = layout_.root_weights =
        vector_of(rows(), [&](Index row) { return std::sqrt(frame_->data.weights[row]); });
    const auto weigh = [&](Eigen::MatrixXd& columns) {
      for (Index j = 0; j < columns.cols(); ++j) {
        multiply_each(columns.col(j).head(rows()), roots);
      }
    };
    weigh(design().dense);
    multiply_each(design().response.head(rows()), roots);
    for (solver::SparseTerm& term : design().terms) {
      weigh(term.columns);
    }
    layout_.scales.column_variance *= mean_of(frame_->data.weights);
  }

  const ModelFrame* frame_;
  DesignRules rules_;
  Index dense_columns_ = 0;
  /// Of the whitened unshrunk columns.
  Eigen::MatrixXd inverse_gram_;
  Layout layout_;
};

/// Packs the shrunk columns that are markers, and finds those whose variances must move together.
inline void prepare_shrunk(const ModelFrame& frame, Layout& layout) {
  solver::WeightedDesign& design = layout.design;
  if (layout.root_weights.size() == 0) {
    design.packed = pack_shrunk(frame.data.x, layout.coordinates, design);
  }
  layout.entangled = solver::entangled_sets(design.dense, design.flat, std::ssize(frame.shrunk));
}

}  // namespace hybridscan::detail::glmm
