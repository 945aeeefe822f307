#include <hybridscan/models/gaussian/projection.hpp>

#include "models/mixed_case.hpp"

namespace mixed_storage_test {

namespace projected = hs::detail::projected;
using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::Vector3d;
using Eigen::VectorXd;
using projected::Storage;

TEST_CASE("a column is taken for decimals only if every value comes back exactly", "[mixed]") {
  CHECK(projected::decimal_factor(Vector3d(0, 0, 0)) == 1);
  CHECK(projected::decimal_factor(Vector3d(300, -2147483647, 0)) == 1);
  CHECK(projected::decimal_factor(Vector3d(0.1, -2.675, 7)) == 1000);
  CHECK(projected::decimal_factor(Vector3d(1.5e-20, 3e-19, 0)) == 1e21);
  CHECK_FALSE(projected::decimal_factor(Vector3d(1, 2, 2147483648)));
  CHECK_FALSE(projected::decimal_factor(Vector3d(3e6, 2, 0.001)));
  CHECK_FALSE(projected::decimal_factor(Vector3d(0.1, 0.2, std::nextafter(0.3, 1))));
  CHECK_FALSE(projected::decimal_factor(Vector3d(0, 0, 1e-300)));
  CHECK_FALSE(projected::decimal_factor(Vector3d(1e100, 0.5, 1)));
}

TEST_CASE("every storage gives the products of the projected, scaled columns", "[mixed]") {
  MixedCase data(GENERATE(5, 21, 32), 45);
  data.add_unshrunk_and_bytes();
  data.round_to_decimals(10, 8);
  data.x.col(11) = data.x.col(2);
  data.x.middleCols(18, 8) = (10 * data.x.middleCols(18, 8)).array().round() + 1e9;
  data.round_to_decimals(34, 11);
  data.x(4, 41) = 1.0 / 3;
  std::vector<Index> shrunk = hs::detail::all_below(data.x.cols());
  shrunk.erase(shrunk.begin(), shrunk.begin() + 2);
  const VectorXd centres =
      VectorXd::NullaryExpr(43, [&](Index j) { return hs::detail::exact_mean(data.x.col(2 + j)); });
  const VectorXd scales =
      VectorXd::NullaryExpr(43, [&](Index j) { return hs::detail::standard_scale(data.x.col(2 + j)); });
  const VectorXd ones = VectorXd::Ones(data.y.size());
  const projected::ProjectedDesign design = projected::project_design(
      data.x.leftCols(2), {data.x, shrunk, centres, scales, ones}, hs::detail::Sparse(data.y.size(), 0), data.y);
  const std::vector expected{Storage::bytes,   Storage::words,   Storage::doubles,
                             Storage::doubles, Storage::doubles, Storage::words};
  for (Index j = 0; j < design.shrunk; ++j) {
    CHECK(design.x.storage(j) == expected[static_cast<std::size_t>(j / 8)]);
  }

  const Index rows = design.rows;
  MatrixXd centred = data.x.rowwise() - data.x.row(0);
  centred.rowwise() -= centred.colwise().mean().eval();
  const VectorXd other = centred.col(1).normalized();
  MatrixXd w = centred.rightCols(design.shrunk);
  w.colwise().normalize();
  w = std::sqrt(static_cast<double>(rows - 1)) * (w - other * (other.transpose() * w)).eval();
  hs::Engine rng(3);
  const VectorXd theta = normals(design.shrunk, 1, rng);
  on_every_path([&] {
    VectorXd r = VectorXd::Zero(design.response.size());
    design.subtract(theta, {0, design.shrunk}, r);
    CHECK(r.head(rows).isApprox(-w * theta, 1e-12));
    VectorXd products;
    design.products(r, products);
    CHECK(products.head(design.shrunk).isApprox(w.transpose() * r.head(rows), 1e-12));
    CHECK(design.gram_of_shrunk({0, design.shrunk}).isApprox(w.transpose() * w, 1e-12));
  });
}

TEST_CASE("packed genotypes give the products of their columns, in any unit", "[mixed]") {
  const Index rows = GENERATE(3, 64, 141);
  const double unit = GENERATE(1.0, 1e-140, 1e140);
  hs::Engine rng(1);
  MatrixXd x = normals(rows, 8, rng).array().abs().floor().min(1);
  x(1, 6) = GENERATE(1, 2, 3, -1);  // the last two cannot be packed
  projected::ColumnPanels panels(rows, {Storage::bytes});
  for (Index j = 0; j < x.cols(); ++j) {
    panels.set(j, x.col(j));
  }
  panels.pack_genotypes();
  const VectorXd steps = normals(8, 1, rng);
  on_every_path([&] {
    VectorXd r = VectorXd::Zero(hs::detail::simd::padded(rows));
    panels.subtract(0, unit * steps, r);
    const VectorXd fit = -r.head(rows) / unit;
    CHECK(fit.isApprox(x * steps, 1e-14));
    CHECK(r.tail(r.size() - rows).isZero(0));
    CHECK((-panels.products(0, r) / unit).isApprox(x.transpose() * fit, 1e-14));
  });
}

}  // namespace mixed_storage_test
