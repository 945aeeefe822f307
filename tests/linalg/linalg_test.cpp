#include <Eigen/LU>

#include <hybridscan/linalg/detail/sparse_gram.hpp>
#include <hybridscan/linalg/normal_from_precision.hpp>
#include <hybridscan/models/gaussian/fused_pass.hpp>

#include "support/statistics.hpp"

TEST_CASE("the loops over rows agree with Eigen's", "[linalg]") {
  const Eigen::Index rows = GENERATE(0, 1, 7, 33, 100);
  hs::Engine rng(1);
  const Eigen::VectorXd a = normals(rows, 1, rng);
  const Eigen::VectorXd b = normals(rows, 1, rng);
  const Eigen::VectorXd weights = normals(rows, 1, rng).cwiseAbs();
  on_every_path([&] {
    CHECK(std::abs(hs::detail::dot(a, b) - a.dot(b)) < 1e-13);
    CHECK(std::abs(hs::detail::weighted_dot(weights, a, b) - a.dot(weights.cwiseProduct(b))) < 1e-13);
    Eigen::VectorXd out = b;
    hs::detail::axpy(3, a, out);
    CHECK(out.isApprox(b + 3 * a, 1e-15));
    hs::detail::multiply_entries(a, b, out, 3);
    CHECK(out.isApprox(3 * a.cwiseProduct(b), 1e-15));
    hs::detail::exp_entries(a, out, 3);
    CHECK(out.isApprox((3 * a).array().exp().matrix(), 1e-14));
    CHECK(std::abs(hs::detail::sum_of_exp(a) - a.array().exp().sum()) < 1e-12);
    const Eigen::VectorXd some_zero = (b.array() > 0).select(b, -hs::detail::infinity);
    CHECK(std::abs(hs::detail::sum_of_ratios(a, some_zero) - (b.array() > 0).select((a - b).array().exp(), 0).sum()) <
          1e-12);
    hs::detail::log_entries(weights, out);
    CHECK(out.isApprox(weights.array().log().matrix(), 1e-14));
  });
}

TEST_CASE("the large products agree with Eigen's", "[linalg]") {
  const Eigen::Index rows = GENERATE(0, 1, 31, 32, 70, 225);
  hs::Engine rng(1);
  for (const Eigen::Index size : {0, 1, 4, 7, 33}) {
    const Eigen::MatrixXd left = normals(rows, size, rng);
    const Eigen::MatrixXd right = normals(size, 6, rng);
    const Eigen::VectorXd weights = normals(rows, 1, rng).cwiseAbs();
    on_every_path([&] {
      CHECK(hs::detail::large_product(left, right).isApprox(left * right, 1e-13));
      CHECK(hs::detail::large_gram(left).isApprox(left.transpose() * left, 1e-13));
      CHECK(hs::detail::large_gram(left, weights).isApprox(left.transpose() * weights.asDiagonal() * left, 1e-13));
    });
  }
}

TEST_CASE("the fused pass gives the residuals and the weighted Gram matrix", "[linalg]") {
  const Eigen::Index rows = GENERATE(1, 21, 224, 225, 700);
  hs::Engine rng(1);
  for (const Eigen::Index p : {1, 2, 3, 4, 5, 6, 7, 10, 21}) {
    Eigen::MatrixXd data = normals(rows, p + 1, rng);
    const Eigen::VectorXd beta = normals(p, 1, rng);
    const hs::detail::RowPanels panels(data);
    data.col(p) -= data.leftCols(p) * beta;
    const Eigen::VectorXd weights = 1 / (1 + data.col(p).array().square());
    const Eigen::MatrixXd wanted = data.transpose() * weights.asDiagonal() * data;
    on_every_path([&] {
      hs::detail::FusedPass pass(panels);
      const Eigen::MatrixXd& gram =
          pass.gram(beta, [](Eigen::Index /*first*/, const auto& r, auto out) { out = 1 / (1 + r.array().square()); });
      CHECK(Eigen::MatrixXd(gram.selfadjointView<Eigen::Lower>()).isApprox(wanted, 1e-13));
    });
  }
}

TEST_CASE("the Cholesky kernel agrees with Eigen's", "[linalg]") {
  const Eigen::Index size = GENERATE(1, 2, 3, 4, 7, 8, 9, 23, 24, 127, 128, 130, 401);
  hs::Engine rng(2);
  const Eigen::MatrixXd root = normals(size, size + 5, rng);
  const Eigen::MatrixXd precision = root * root.transpose();
  const Eigen::VectorXd linear = normals(size, 1, rng);
  const Eigen::LLT<Eigen::MatrixXd> reference(precision);
  on_every_path([&] {
    hs::detail::NormalSystem system(size);
    system.augmented() << precision, linear.transpose();
    system.factor();
    Eigen::VectorXd solution(size);
    system.solve(solution);
    CHECK(solution.isApprox(reference.solve(linear), 1e-9));
    CHECK(near(system.explained(), linear.dot(solution), 1e-9));
    CHECK(near(system.half_log_determinant(), reference.matrixLLT().diagonal().array().log().sum(), 1e-10));
    CHECK(system.inverse_block(size - 1, 1)
              .isApprox(reference.solve(Eigen::VectorXd::Unit(size, size - 1)).tail(1), 1e-9));
    system.precision() = precision;
    system.precision()(size - 1, size - 1) = 0;
    CHECK_FALSE(system.try_factor());
  });
}

TEST_CASE("a normal draw from a precision has the right moments", "[linalg]") {
  const Eigen::Index size = GENERATE(3, 11);
  hs::Engine rng(3);
  const Eigen::MatrixXd root = normals(size, size, rng);
  const Eigen::MatrixXd precision = root.transpose() * root;
  const Eigen::VectorXd mean = normals(size, 1, rng);
  const Eigen::VectorXd linear = precision * mean;
  hs::NormalFromPrecision draw;
  Eigen::MatrixXd draws(size, 50'000);
  for (auto column : draws.colwise()) {
    draw(precision, linear, column, rng);
    column -= mean;
  }
  CHECK(worst_moment_error(root * draws) < most_errors);
  CHECK(worst_moment_error(1.03 * (root * draws).eval()) > most_errors);
  CHECK_REFUSED("precision", draw(precision, linear.head(2), draws.col(0), rng));
}

TEST_CASE("the sparse Gram matrix is the dense one, and is declined where it would lose digits or time", "[linalg]") {
  using Eigen::MatrixXd;
  using Sparse = hs::detail::SparseGram;
  constexpr Eigen::Index rows = 1500;
  hs::Engine rng(5);
  MatrixXd x = MatrixXd::Zero(rows, 42);
  x.leftCols(3) = normals(rows, 3, rng);
  if (GENERATE(true, false)) {
    x.col(0).setOnes();
    x.col(1).array() += 1e9;
  }
  for (Eigen::Index row = 0; row < rows; ++row) {
    x(row, 2 + row % 40) += row % 40 > 0 ? 1 : 0;
  }
  const auto whitening_of = [](const hs::detail::ColumnSpace& space) -> MatrixXd { return space.root.inverse(); };
  const hs::detail::ColumnSpace space(x, hs::detail::all_below(42));
  MatrixXd both(rows, 43);
  const Eigen::VectorXd factors = Eigen::VectorXd::LinSpaced(rows, 0.5, 1);
  both.leftCols(42) = factors.asDiagonal() * space.rows_of(x, 0, rows) * whitening_of(space);
  both.col(42) = normals(rows, 1, rng) / 40;
  const Eigen::VectorXd weights = normals(rows, 1, rng).array().exp();
  const Sparse sparse = Sparse::of(x, space, whitening_of(space), factors).value();
  MatrixXd gram = MatrixXd::Zero(43, 43);
  for (Eigen::Index first = 0; first < rows; first += hs::detail::RowPanels::height) {
    const Eigen::Index count = std::min(hs::detail::RowPanels::height, rows - first);
    sparse(first, both.col(42).segment(first, count), weights.segment(first, count), gram);
  }
  gram -= both.transpose() * weights.asDiagonal() * both;
  CHECK(MatrixXd(gram.triangularView<Eigen::Lower>()).cwiseAbs().maxCoeff() < 1e-11);

  x.col(1) = x.col(2) + 1e-6 * normals(rows, 1, rng);
  for (const MatrixXd& other : {x, normals(rows, 42, rng)}) {
    const hs::detail::ColumnSpace its(other, hs::detail::all_below(42));
    CHECK_FALSE(Sparse::of(other, its, whitening_of(its), factors));
  }
}

TEST_CASE("the column space names the columns of a dependence, whatever their units", "[linalg]") {
  hs::Engine rng(4);
  Eigen::MatrixXd x = normals(3000, 7, rng);
  x.col(0).setOnes();
  x.col(1).array() += 1e9;
  x.col(2) *= 1e-12;
  x.col(5) = 1e12 * x.col(2) - 2 * x.col(4);
  x.col(6).setConstant(0.1);
  const hs::detail::ColumnSpace space(x, hs::detail::all_below(7));
  CHECK(space.rank == 5);
  CHECK(space.dependent == std::vector<Eigen::Index>{2, 4, 5, 6});
}
