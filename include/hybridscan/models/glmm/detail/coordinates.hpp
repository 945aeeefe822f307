#pragma once

// Between the parameters that users see and the solver's theta.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include <hybridscan/models/effects/detail/covariance_prior.hpp>
#include <hybridscan/models/effects/detail/term_checks.hpp>
#include <hybridscan/models/gaussian/weighted_design.hpp>
#include <hybridscan/models/state.hpp>

namespace hybridscan::detail::glmm {

/// A random term's place in theta. One with a known covariance L L' has dense columns, and its effects are L theta.
struct TermPlace {
  Index first = 0;
  /// How many independent vectors of effects there are, and their length.
  Index count = 0;
  Index width = 1;
  /// Its position among the design's sparse terms, or -1.
  Index sparse = -1;
  CovariancePrior prior{};
  CovarianceRoot known{};

  /// Where in theta entry k of vector i lies.
  [[nodiscard]] Index at(Index i, Index k) const { return first + i * width + k; }
};

/// theta starts with whitened coordinates of the unshrunk coefficients, and the shrunk ones for their columns as
/// scaled. The later dense columns have the unshrunk ones taken out, so that they can be drawn one at a time.
struct Coordinates {
  Index columns = 0;
  std::vector<Index> unshrunk;
  std::vector<Index> shrunk;
  /// Its position among the unshrunk columns, or -1.
  Index intercept = -1;
  /// The unshrunk coefficients are origin + basis c. Their columns were centred and scaled before they were whitened.
  Eigen::VectorXd origin;
  Eigen::MatrixXd basis;
  Eigen::VectorXd unshrunk_centres;
  Eigen::VectorXd unshrunk_scales;
  Eigen::MatrixXd whitening;
  /// How much of each unshrunk direction was taken out of each later dense column.
  Eigen::MatrixXd loadings;
  Eigen::VectorXd shrunk_centres;
  Eigen::VectorXd shrunk_scales;
  std::vector<TermPlace> terms;
  Index size = 0;

  [[nodiscard]] Index flat() const { return std::ssize(unshrunk); }

  /// Sets the coefficients, the effects and the notes.
  void show(const solver::Working& working, GlmmParams& params) const {
    const Eigen::VectorXd& theta = working.theta;
    params.beta.setZero(columns);
    double centring = 0;
    for (Index j = 0; j < std::ssize(shrunk); ++j) {
      centring += shrunk_centres[j] * (params.beta[column(shrunk, j)] = theta[flat() + j] * shrunk_scales[j]);
    }
    for (Index k = 0; k < flat(); ++k) {
      const double along = theta[k] - row_dot(loadings, k, theta.data() + flat());
      for (Index i = 0; i < flat(); ++i) {
        params.beta[column(unshrunk, i)] += basis(i, k) * along;
      }
    }
    for (Index i = 0; i < flat(); ++i) {
      params.beta[column(unshrunk, i)] += origin[i] - (i == intercept ? centring : 0);
    }
    params.effects.resize(terms.size());
    for (std::size_t i = 0; i < terms.size(); ++i) {
      if (terms[i].sparse >= 0) {
        params.effects[i].resize(terms[i].count, terms[i].width);
        for (Index k = 0; k < terms[i].width; ++k) {
          set_each(params.effects[i].col(k), [&, &term = terms[i]](Index level) { return theta[term.at(level, k)]; });
        }
      } else {
        multiply(terms[i].known.root, theta.data() + terms[i].first, params.effects[i]);
      }
    }
    params.notes.are_loaded = false;
    params.notes.theta = theta;
    params.notes.log_squares = working.log_squares;
    params.notes.shown.resize(shown_size(params));
    for_each_shown(params, [&](const auto& values, Index at) {
      std::copy_n(values.data(), values.size(), params.notes.shown.data() + at);
    });
  }

  /// Sets theta and its log squares.
  void read(const GlmmParams& params, solver::Working& working) const {
    require_shape(params);
    const SolverNotes& notes = params.notes;
    const bool has_notes = notes.shown.size() == shown_size(params) && notes.theta.size() == size &&
                           notes.log_squares.size() == loadings.cols();
    bool is_unchanged = has_notes;
    for_each_shown(params, [&](const auto& values, Index at) {
      is_unchanged = is_unchanged && std::equal(values.data(), values.data() + values.size(), notes.shown.data() + at);
    });
    if (is_unchanged) {
      working.theta = notes.theta;
      working.log_squares = notes.log_squares;
      if (!notes.are_loaded || shows_as(working, notes.shown)) {
        return;
      }
    }
    working.theta = theta_of(params);
    working.log_squares.resize(loadings.cols());
    for (Index j = 0; j < loadings.cols(); ++j) {
      const bool is_kept =
          has_notes && j < std::ssize(shrunk) && params.beta[column(shrunk, j)] == notes.shown[column(shrunk, j)];
      working.log_squares[j] = is_kept ? notes.log_squares[j] : 2 * std::log(std::abs(working.theta[flat() + j]));
    }
  }

  [[nodiscard]] Eigen::VectorXd theta_of(const GlmmParams& params) const {
    Eigen::VectorXd theta(size);
    double centring = 0;
    for (Index j = 0; j < std::ssize(shrunk); ++j) {
      theta[flat() + j] = params.beta[column(shrunk, j)] / shrunk_scales[j];
      centring += shrunk_centres[j] * params.beta[column(shrunk, j)];
    }
    for (std::size_t i = 0; i < terms.size(); ++i) {
      Eigen::MatrixXd independent = params.effects[i];
      if (terms[i].sparse < 0) {
        multiply(terms[i].known.inverse, params.effects[i].data(), independent);
      }
      std::copy_n(transposed(independent).data(), independent.size(), theta.data() + terms[i].first);
    }
    Eigen::VectorXd scaled(flat());
    for (Index i = 0; i < flat(); ++i) {
      const double shift = params.beta[column(unshrunk, i)] - origin[i];
      scaled[i] = unshrunk_scales[i] * shift;
      centring += unshrunk_centres[i] * shift;
    }
    if (intercept >= 0) {
      scaled[intercept] += centring;
    }
    for (Index k = 0; k < flat(); ++k) {
      theta[k] = row_dot(whitening, k, scaled.data()) + row_dot(loadings, k, theta.data() + flat());
    }
    return theta;
  }

 private:
  static Index column(const std::vector<Index>& chosen, Index j) { return chosen[static_cast<std::size_t>(j)]; }

  static void multiply(const Eigen::MatrixXd& matrix, const double* vector, Eigen::MatrixXd& out) {
    out.setZero(matrix.rows(), 1);
    for (Index j = 0; j < matrix.cols(); ++j) {
      HYBRIDSCAN_DISPATCH(add_multiple)(vector[j], matrix.col(j).data(), out.data(), matrix.rows());
    }
  }

  /// A known covariance's eigenvectors, for one, can differ altogether with another processor's rounding.
  [[nodiscard, gnu::cold]] bool shows_as(const solver::Working& working, const Eigen::VectorXd& shown) const {
    GlmmParams params;
    show(working, params);
    return are_equal(params.notes.shown, shown);
  }

  template <class Visit>
  static Index for_each_shown(const GlmmParams& params, Visit visit) {
    visit(params.beta, 0);
    Index at = params.beta.size();
    for (const auto& effects : params.effects) {
      visit(effects, at);
      at += effects.size();
    }
    return at;
  }

  static Index shown_size(const GlmmParams& params) {
    return for_each_shown(params, [](const auto& /*values*/, Index /*at*/) {});
  }

  void require_shape(const GlmmParams& params) const {
    bool fits = params.beta.size() == columns && params.effects.size() == terms.size() &&
                params.covariances.size() == terms.size();
    for (std::size_t i = 0; fits && i < terms.size(); ++i) {
      const Index width = terms[i].width;
      fits = params.effects[i].rows() == (terms[i].sparse >= 0 ? terms[i].count : terms[i].known.root.rows()) &&
             params.effects[i].cols() == width && params.covariances[i].rows() == width &&
             params.covariances[i].cols() == width;
    }
    require_own_sizes(fits);
  }
};

}  // namespace hybridscan::detail::glmm
