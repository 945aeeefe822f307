// The Gaussian block's back ends against one dense precision matrix.
#include <hybridscan/models/gaussian/level_system.hpp>
#include <hybridscan/models/gaussian/theta_solver.hpp>
#include <hybridscan/models/gaussian/variance_jumps.hpp>

#include "support/statistics.hpp"

namespace gaussian_test {

namespace solver = hs::detail::solver;
namespace sums = hs::detail::sums;
using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

/// Two flat columns with two rows of prior, and terms on two groupings, of which the first has long runs.
struct Case {
  Case(Index rows, Index shrunk, bool equal_weights, hs::Engine& rng) {
    design = {rows, 2, normals(rows + 2, 2 + shrunk, rng), normals(rows + 2, 1, rng), {}};
    for (const auto& [levels, width] : {std::pair<Index, Index>{3, 2}, {4, 1}, {3, 1}}) {
      std::vector<Index> level_of_row;
      level_of_row.reserve(static_cast<std::size_t>(rows));
      for (Index row = 0; row < rows; ++row) {
        level_of_row.push_back(levels == 3 ? row * levels / rows : row % levels);
      }
      design.terms.push_back({design.size(), levels, level_of_row, normals(rows, width, rng)});
      const MatrixXd root = normals(width + 2, width, rng);
      working.precisions.emplace_back(root.transpose() * root);
    }
    working.equal_weights = equal_weights;
    working.weights = VectorXd::Ones(rows + 2);
    working.weights.head(rows) =
        equal_weights ? VectorXd::Constant(rows, 0.6) : VectorXd(normals(rows, 1, rng).cwiseAbs());
    working.log_variances = normals(shrunk, 1, rng);
    working.log_squares.resize(shrunk);
    working.theta = normals(design.size(), 1, rng);
    design.residuals(working.theta, working.residual);
  }

  [[nodiscard]] MatrixXd columns() const {
    MatrixXd all = MatrixXd::Zero(design.all_rows(), design.size());
    all.leftCols(design.dense.cols()) = design.dense;
    for (const auto& term : design.terms) {
      for (Index row = 0; row < design.rows; ++row) {
        all.row(row).segment(term.first + term.place(row), term.width()) = term.columns.row(row);
      }
    }
    return all;
  }

  [[nodiscard]] MatrixXd precision() const {
    MatrixXd out = columns().transpose() * working.weights.asDiagonal() * columns();
    out.diagonal().segment(2, working.log_variances.size()).array() += (-working.log_variances).array().exp();
    for (std::size_t i = 0; i < design.terms.size(); ++i) {
      const auto& term = design.terms[i];
      for (Index at = term.first; at < term.first + term.size(); at += term.width()) {
        out.block(at, at, term.width(), term.width()) += working.precisions[i];
      }
    }
    return out;
  }

  [[nodiscard]] VectorXd linear() const {
    return columns().transpose() * working.weights.cwiseProduct(design.response);
  }

  /// Of draws of theta, which are standard normal once they are whitened.
  template <class Draw>
  [[nodiscard]] double worst_error(Draw draw, double inflation = 1) const {
    const Eigen::LLT<MatrixXd> cholesky(precision());
    MatrixXd draws(design.size(), 20'000);
    for (auto column : draws.colwise()) {
      column = draw();
    }
    draws.colwise() -= cholesky.solve(linear());
    return worst_moment_error(inflation * MatrixXd(cholesky.matrixU()) * draws);
  }

  solver::WeightedDesign design;
  solver::Working working;
};

TEST_CASE("the whole draw of theta is exact, in blocks and wide", "[gaussian]") {
  hs::Engine rng(1);
  Case at(30, 5, GENERATE(false, true), rng);
  solver::ThetaPlan plan(at.design, at.working.equal_weights);
  plan.is_wide = GENERATE(false, true);
  solver::ThetaSolver theta(at.design, plan);
  on_every_path([&] {
    theta.draw_whole(at.working, rng, 0);
    CHECK(at.working.theta.isApprox(at.precision().llt().solve(at.linear()), 1e-11));
    CHECK(at.working.residual.isApprox(at.design.response - at.columns() * at.working.theta, 1e-11));
  });
  const auto draw = [&] {
    theta.draw_whole(at.working, rng);
    return at.working.theta;
  };
  CHECK(at.worst_error(draw) < most_errors);
  CHECK(at.worst_error(draw, 1.04) > most_errors);
}

TEST_CASE("sweeps over the parts of theta reach its mean", "[gaussian]") {
  hs::Engine rng(2);
  Case at(200, GENERATE(3, 40), false, rng);
  const solver::ThetaPlan plan(at.design, false);
  solver::ThetaSolver theta(at.design, plan);
  for (int sweep = 0; sweep < 200; ++sweep) {
    theta.draw_parts(at.working, at.design.flat, 0, rng);
  }
  CHECK(at.working.theta.isApprox(at.precision().llt().solve(at.linear()), 1e-10));
}

TEST_CASE("a factored block whitens and colours with a root of its precision", "[gaussian]") {
  hs::Engine rng(3);
  Case at(30, 5, false, rng);
  const solver::ThetaPlan plan(at.design, false);
  solver::ThetaSolver theta(at.design, plan);
  VectorXd scales;
  auto& system = theta.factored(plan.whole, at.working, scales);
  VectorXd all_scales = VectorXd::Ones(at.design.size());
  all_scales.head(scales.size()) = scales;
  const Eigen::LLT<MatrixXd> cholesky(all_scales.asDiagonal() * at.precision() * all_scales.asDiagonal());
  const VectorXd given = normals(at.design.size(), 1, rng);
  VectorXd values = given;
  system.whiten(scales, values);
  CHECK(near(values.squaredNorm(), given.dot(cholesky.solve(given)), 1e-11));
  system.colour(scales, values);
  CHECK(values.isApprox(cholesky.solve(given), 1e-11));
  CHECK(near(system.half_log_determinant(), cholesky.matrixLLT().diagonal().array().log().sum(), 1e-11));
}

TEST_CASE("a term's penalty and gradient are those of its prior", "[gaussian]") {
  hs::Engine rng(4);
  const Case at(30, 0, false, rng);
  const auto& term = at.design.terms[0];
  const MatrixXd u = term.effects(at.working.theta);
  const MatrixXd& precision = at.working.precisions[0];
  VectorXd gradient = VectorXd::Zero(term.size());
  term.add_prior_gradient(at.working.theta, precision, gradient);
  CHECK(gradient.isApprox(-(precision * u).reshaped()));
  CHECK(near(term.penalty(at.working.theta, precision), (u.transpose() * precision * u).trace() / 2, 1e-13));
}

TEST_CASE("the sums over levels give the distribution that the rows give", "[gaussian]") {
  hs::Engine rng(5);
  const Case at(30, 0, true, rng);
  const double sigma2 = 1 / at.working.weights[0];
  sums::LevelTable table(sums::sum_levels(at.design, sums::TermSplit(at.design)));
  table.fill();
  sums::LevelSystem system(table);
  MatrixXd shift = MatrixXd::Zero(3, 3);
  shift.topLeftCorner(2, 2) = sigma2 * at.working.precisions[0];
  shift(2, 2) = sigma2 * at.working.precisions[2](0, 0);
  const Eigen::LLT<MatrixXd> cholesky(sigma2 * at.precision());
  const VectorXd linear = sigma2 * at.linear();
  on_every_path([&] {
    system.eliminate_levels(sigma2, shift);
    system.coarse_precision().diagonal().tail(4).array() += sigma2 * at.working.precisions[1](0, 0);
    REQUIRE(system.try_factor());
    CHECK(near(system.half_log_determinant(), cholesky.matrixLLT().diagonal().array().log().sum(), 1e-11));
    const double total = sigma2 * at.working.dot(at.design.response, at.design.response);
    CHECK(near(system.squares(), total - linear.dot(cholesky.solve(linear)), 1e-11));
  });
  VectorXd coarse;
  MatrixXd effects;
  const auto draw = [&] {
    system.draw(std::sqrt(sigma2), coarse, effects, rng);
    VectorXd theta(at.design.size());
    theta << coarse.head(2), effects.topLeftCorner(3, 2).transpose().reshaped(), coarse.tail(4), effects.col(2).head(3);
    return theta;
  };
  CHECK(at.worst_error(draw) < most_errors);
  CHECK(at.worst_error(draw, 1.04) > most_errors);
}

TEST_CASE("a jump between two sets of variances visits each as often as its marginal likelihood says", "[gaussian]") {
  hs::Engine rng(6);
  Case at(30, 3, GENERATE(false, true), rng);
  const std::vector<Index> columns = GENERATE(std::vector<Index>{3}, std::vector<Index>{2, 3, 4});
  const Index size = std::ssize(columns);
  const MatrixXd x = at.design.dense(Eigen::indexing::all, columns);
  const VectorXd y = at.working.residual + x * at.working.theta(columns);
  const MatrixXd choices = normals(size, 2, rng).rowwise() + Eigen::RowVector2d(-8, 0);
  const auto likelihood = [&](Index k) {
    MatrixXd covariance = x * choices.col(k).array().exp().matrix().asDiagonal() * x.transpose();
    covariance.diagonal() += at.working.weights.cwiseInverse();
    const Eigen::LLT<MatrixXd> cholesky(covariance);
    return std::exp(-y.dot(cholesky.solve(y)) / 2) / cholesky.matrixLLT().diagonal().prod();
  };
  const double wanted = likelihood(1) / (likelihood(0) + likelihood(1));

  constexpr int tries = 100'000;
  solver::VarianceJump jump;
  double visits = 0;
  for (int i = 0; i < tries; ++i) {  // each try starts from the target, so the tries are independent
    at.working.log_variances.segment(columns[0] - 2, size) = choices.col(hs::draw_uniform(rng) < wanted ? 1 : 0);
    jump(at.design, columns, choices.col(hs::draw_uniform(rng) < 0.5 ? 1 : 0), at.working, rng);
    visits += at.working.log_variances[columns[0] - 2] == choices(0, 1) ? 1 : 0;
  }
  const double error = std::sqrt(wanted * (1 - wanted) / tries);
  CHECK(std::abs(visits / tries - wanted) < most_errors * error);
  CHECK(std::abs(0.5 - wanted) / 2 > 2 * most_errors * error);  // so a jump that always accepts would fail
  CHECK((at.working.residual + x * at.working.theta(columns)).isApprox(y, 1e-10));
}

TEST_CASE("columns that explain each other form a set", "[gaussian]") {
  hs::Engine rng(7);
  MatrixXd x = normals(500, 8, rng);
  x.col(5) = x.col(2) - x.col(7) + 0.1 * x.col(5);
  CHECK(solver::entangled_sets(x, 1, 7) == std::vector<std::vector<Index>>{{2, 5, 7}});
}

}  // namespace gaussian_test
