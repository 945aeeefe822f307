#pragma once

// Projects the unshrunk columns out of the data.

#include <algorithm>
#include <cmath>
#include <vector>

#include <hybridscan/linalg/detail/column_space.hpp>
#include <hybridscan/models/solvers/mixed/detail/checks.hpp>

namespace hybridscan::detail::mixed {

/// Fills in a checked Problem's design and what reporting needs.
class Projector {
 public:
  Projector(const MatrixView& x, const VectorView& y, const MixedSpec& spec, Problem& problem)
      : problem_(problem), design_(problem.design), space_(x, problem.unshrunk_columns) {
    design_.rows = y.size();
    design_.shrunk = std::ssize(problem.shrunk_columns);
    make_basis(x);
    join_factors(spec);
    const Index k = design_.basis.cols();
    design_.loadings.setZero(k, simd::padded(design_.size()));
    problem_.unshrunk_pull.setZero(k, design_.size());
    store_columns(x, spec.standardize);
    for (Index j = design_.shrunk; j < design_.size(); ++j) {
      design_.loadings.col(j) = design_.basis.transpose() * design_.z.col(j - design_.shrunk);
      copy_into(times_vector(problem_.from_basis, design_.loadings.col(j).data()), problem_.unshrunk_pull.col(j));
    }
    Eigen::VectorXd response = y;
    problem_.unshrunk_origin = take_out_unshrunk(response);
    design_.response.setZero(simd::padded(y.size()));
    design_.response.head(y.size()) = response;
  }

 private:
  void make_basis(const MatrixView& x) {
    const Index k = std::ssize(problem_.unshrunk_columns);
    if (!space_.dependent.empty()) {
      refuse("the posterior is improper: the unshrunk columns of ", listed_at(problem_.names, space_.dependent),
             " are constant or collinear, or outnumber the rows; drop or shrink some");
    }
    // Gram-Schmidt, twice over for accuracy; `recipes` says how each direction is made of the columns.
    design_.basis = space_.rows_of(x, 0, x.rows());
    Eigen::MatrixXd recipes = space_.to_given_units();
    for (Index j = 0; j < k; ++j) {
      for (Index pass = 0; pass < 2 * j; ++pass) {
        const double overlap = dot_of(design_.basis.col(pass % j), design_.basis.col(j));
        add_scaled(-overlap, design_.basis.col(pass % j), design_.basis.col(j));
        add_scaled(-overlap, recipes.col(pass % j), recipes.col(j));
      }
      const double length = std::sqrt(squares_of(design_.basis.col(j)));
      multiply_each(design_.basis.col(j), 1 / length);
      multiply_each(recipes.col(j), 1 / length);
    }
    problem_.from_basis = recipes;
    problem_.to_basis.resize(k, k);
    for (Index j = 0; j < k; ++j) {
      copy_into(along_basis(x.col(problem_.unshrunk_columns[static_cast<std::size_t>(j)])), problem_.to_basis.col(j));
    }
  }

  void join_factors(const MixedSpec& spec) {
    const Index levels =
        problem_.factors.empty() ? 0 : problem_.factors.back().first + problem_.factors.back().count - design_.shrunk;
    design_.z.resize(design_.rows, levels);
    Index column = 0;
    for (const RandomFactor& factor : spec.factors) {
      for (Index level = 0; level < factor.z.cols(); ++level, ++column) {
        design_.z.startVec(column);
        for (Eigen::SparseMatrix<double>::InnerIterator entry(factor.z, level); entry; ++entry) {
          design_.z.insertBack(entry.row(), column) = entry.value();
        }
      }
    }
    design_.z.finalize();
  }

  /// Replaces `values` by their residual on the unshrunk columns, and returns the coefficients of that fit.
  Eigen::VectorXd take_out_unshrunk(Eigen::VectorXd& values) const {
    const double centre = space_.intercept >= 0 ? exact_mean(values) : 0;
    add_to_each(values, -centre);
    Eigen::VectorXd coefficients = times_vector(problem_.from_basis, along_basis(values).data());
    design_.project(values);
    if (space_.intercept >= 0) {
      coefficients[space_.intercept] += centre;
    }
    return coefficients;
  }

  [[nodiscard]] Eigen::VectorXd along_basis(const Eigen::VectorXd& values) const {
    return column_dots(design_.basis, values);
  }

  /// Words pay only where sweeps read the columns. They are not projected, so they are ruled out where that would
  /// cancel more than two digits.
  [[nodiscard]] Storage narrowest_storage(const Eigen::VectorXd& column) const {
    if (fits_bytes(column)) {
      return Storage::bytes;
    }
    const bool in_words = design_.shrunk > design_.rows && decimal_factor(column) &&
                          squares_of(along_basis(column)) <= (1 - 1e-4) * squares_of(column);
    return in_words ? Storage::words : Storage::doubles;
  }

  void store_columns(const MatrixView& x, bool standardize) {
    const Index p = design_.shrunk;
    const auto given = [&](Index j) { return x.col(problem_.shrunk_columns[static_cast<std::size_t>(j)]); };
    std::vector<Storage> storages(static_cast<std::size_t>(simd::padded(p) / ProjectedDesign::width), Storage::bytes);
    Eigen::VectorXd column;
    for (Index j = 0; j < p; ++j) {
      Storage& storage = storages[static_cast<std::size_t>(j / ProjectedDesign::width)];
      if (storage != Storage::doubles) {
        column = given(j);
        storage = std::max(storage, narrowest_storage(column));
      }
    }
    design_.x = ColumnPanels(design_.rows, storages);
    design_.multipliers.setZero(simd::padded(p));
    problem_.scales.resize(p);
    for (Index j = 0; j < p; ++j) {
      column = given(j);
      const Storage storage = design_.x.storage(j);
      const double scale = problem_.scales[j] = standardize ? standard_scale(column) : 1;
      const double factor = storage == Storage::words ? decimal_factor(column).value_or(1) : 1;
      design_.multipliers[j] = scale / factor;
      if (storage != Storage::doubles) {
        design_.x.set(j, column, factor);
        add_scaled(scale, along_basis(column), design_.loadings.col(j));
      }
      add_scaled(scale, take_out_unshrunk(column), problem_.unshrunk_pull.col(j));
      if (storage == Storage::doubles) {
        design_.x.set(j, column);
      }
    }
    design_.x.pack_genotypes();
  }

  Problem& problem_;
  ProjectedDesign& design_;
  ColumnSpace space_;
};

/// Tries each unshrunk column's level-by-level regression on each factor.
inline void find_shifts(Problem& problem, const MatrixView& x) {
  for (Index i = 0; i < std::ssize(problem.factors); ++i) {
    const auto [first, levels] = problem.factor(i);
    const auto z = problem.design.z.middleCols(first - problem.design.shrunk, levels);
    const Eigen::ArrayXd norms =
        Eigen::VectorXd(problem.z_gram.diagonal()).segment(first - problem.design.shrunk, levels);
    for (const Index column : problem.unshrunk_columns) {
      Eigen::VectorXd direction = (norms > 0).select((z.transpose() * x.col(column)).array() / norms, 0);
      for (const auto& earlier : problem.shifts) {
        if (earlier.factor == i) {
          direction -= earlier.direction.dot(direction) * earlier.direction;
        }
      }
      Eigen::VectorXd fit = z * direction;
      const double squares = fit.squaredNorm();
      problem.design.project(fit);
      if (fit.squaredNorm() < 1e-24 * squares) {
        problem.shifts.push_back({i, direction.normalized()});
      }
    }
  }
}

/// Sets a checked Problem's design, its sums and its costs.
inline void project_data(const MatrixView& x, const VectorView& y, const MixedSpec& spec, Problem& problem) {
  const Projector projector(x, y, spec, problem);
  static_cast<ProjectedRegression&>(problem) = ProjectedRegression(std::move(problem.design), spec.theta_draw);
  const Shape& shape = problem.shape;
  const double per_tau = problem.prior.shrinkage_shape == 1 ? 5 : 20;
  const double rows_visited = problem.sweeps_on_gram ? 0 : shape.rows + 4 * shape.z_entries;
  problem.costs = {problem.draw_cost(), problem.sweep_cost(), 200 + per_tau * shape.shrunk + rows_visited};
  find_shifts(problem, x);
}

}  // namespace hybridscan::detail::mixed
