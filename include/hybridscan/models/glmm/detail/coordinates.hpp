#pragma once

// Between the parameters that users see and the solver's theta.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include <hybridscan/models/definition/theta_map.hpp>
#include <hybridscan/models/gaussian/weighted_design.hpp>
#include <hybridscan/models/state.hpp>

namespace hybridscan::detail::glmm {

using definition::TermPlace;

/// The map, with notes in the parameters that keep the digits which it loses.
struct Coordinates : definition::ThetaMap {
  /// Sets the coefficients, the effects and the notes.
  void show(const solver::Working& working, GlmmParams& params) const {
    const Eigen::VectorXd& theta = working.theta;
    write(theta, params);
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

 private:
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
