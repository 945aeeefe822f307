// Each hand-written loop of linalg/ and models/gaussian/, beside the same job in plain Eigen.
#include <hybridscan/linalg/detail/sparse_gram.hpp>
#include <hybridscan/models/gaussian/column_panels.hpp>
#include <hybridscan/models/gaussian/fused_pass.hpp>
#include <hybridscan/models/gaussian/level_system.hpp>

#include "timing.hpp"

using namespace bench;

namespace {

namespace detail = hs::detail;
using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;
using Job = std::function<void()>;

MatrixXd uniforms(Index rows, Index columns) {
  static hs::Engine rng(1);
  return MatrixXd::NullaryExpr(rows, columns, [] { return hs::draw_uniform(rng); });
}

void compare(Table& table, const std::string& name, const Job& ours, const Job& eigen) {
  const auto seconds = best_seconds({ours, eigen}, 15);
  table.push_back(
      {name, decimals(1e6 * seconds[0], 2), decimals(1e6 * seconds[1], 2), decimals(seconds[1] / seconds[0], 1)});
}

void row_loops(Table& table, Index rows) {
  const VectorXd a = uniforms(rows, 1);
  const VectorXd b = uniforms(rows, 1);
  VectorXd out = uniforms(rows, 1);
  const auto add = [&](const char* name, const Job& ours, const Job& eigen) {
    compare(table, text(name, ", ", rows), ours, eigen);
  };
  add(
      "dot", [&] { keep(detail::dot(a, b)); }, [&] { keep(a.dot(b)); });
  add(
      "weighted_dot", [&] { keep(detail::weighted_dot(out, a, b)); }, [&] { keep(a.dot(out.cwiseProduct(b))); });
  add(
      "axpy", [&] { detail::axpy(0.5, a, out); }, [&] { out += 0.5 * a; });
  add(
      "multiply_entries", [&] { detail::multiply_entries(a, b, out); }, [&] { out = a.cwiseProduct(b); });
  add(
      "exp_entries", [&] { detail::exp_entries(a, out); }, [&] { out = a.array().exp(); });
  add(
      "log_entries", [&] { detail::log_entries(a, out); }, [&] { out = a.array().log(); });
}

void products(Table& table, Index rows, Index p) {
  const MatrixXd data = uniforms(rows, p + 1);
  const auto x = data.leftCols(p);
  const MatrixXd square = uniforms(p, p);
  const VectorXd beta = uniforms(p, 1);
  const VectorXd weights = uniforms(rows, 1);
  const detail::RowPanels panels(data);
  detail::FusedPass pass(panels);
  const detail::solver::WeightedDesign design{rows, p, x, data.col(p), {}};
  MatrixXd out;
  VectorXd over_rows(rows);
  VectorXd over_columns(p);
  const auto gram_of = [&](const MatrixXd& scaled) {
    out.setZero(scaled.cols(), scaled.cols());
    out.selfadjointView<Eigen::Lower>().rankUpdate(scaled.transpose());
  };
  const auto add = [&](const char* name, const Job& ours, const Job& eigen) {
    compare(table, text(name, ", ", rows, " x ", p), ours, eigen);
  };
  add(
      "residuals", [&] { design.residuals(beta, over_rows); }, [&] { over_rows.noalias() = data.col(p) - x * beta; });
  add(
      "X'r", [&] { design.find_products(weights, over_columns); },
      [&] { over_columns.noalias() = x.transpose() * weights; });
  add(
      "large_product", [&] { out = detail::large_product(x, square); }, [&] { out.noalias() = x * square; });
  add(
      "large_gram", [&] { out = detail::large_gram(data); }, [&] { gram_of(data); });
  MatrixXd scaled(rows, p + 1);
  const VectorXd roots = weights.cwiseSqrt();
  add(
      "fused pass",
      [&] {
        keep(pass.gram(beta, [&](Index first, const auto&, auto out_weights) {
          out_weights = weights.segment(first, out_weights.size());
        }));
      },
      [&] {
        over_rows.noalias() = data.col(p) - x * beta;
        scaled << roots.asDiagonal() * x, roots.cwiseProduct(over_rows);
        gram_of(scaled);
      });
}

void cholesky(Table& table, Index size) {
  const MatrixXd precision = detail::large_gram(uniforms(2 * size, size));
  const VectorXd linear = uniforms(size, 1);
  detail::NormalSystem system(size);
  Eigen::LLT<MatrixXd> llt(size);
  VectorXd out(size);
  const auto ours = [&] {
    system.augmented() << precision, linear.transpose();
    system.factor();
    system.solve(out);
  };
  compare(table, text("Cholesky and solve, ", size), ours, [&] { out = llt.compute(precision).solve(linear); });
}

/// The products and updates of a sweep over columns of 0, 1 and 2.
void sweep(Table& table, Index rows, Index p) {
  using detail::projected::ColumnPanels;
  const MatrixXd x = (3 * uniforms(rows, p)).array().floor();
  ColumnPanels panels(rows, {static_cast<std::size_t>(p / ColumnPanels::width), detail::projected::Storage::bytes});
  for (Index j = 0; j < p; ++j) {
    panels.set(j, x.col(j));
  }
  panels.pack_genotypes();
  VectorXd r = VectorXd::Zero(rows);
  const auto ours = [&] {
    for (Index first = 0; first < p; first += ColumnPanels::width) {
      panels.subtract(first, panels.products(first, r), r);
    }
  };
  const auto eigen = [&] {
    for (const auto& column : x.colwise()) {
      r -= column.dot(r) * column;
    }
  };
  compare(table, text("sweep over genotypes, ", rows, " x ", p), ours, eigen);
}

/// A term with two effects in each level, whose rows lie together.
void levels(Table& table, Index count, Index rows_each) {
  const Index rows = count * rows_each;
  std::vector<Index> level_of_row;
  level_of_row.reserve(static_cast<std::size_t>(rows));
  for (Index row = 0; row < rows; ++row) {
    level_of_row.push_back(row / rows_each);
  }
  const detail::solver::WeightedDesign design{
      rows, 0, MatrixXd(rows, 0), uniforms(rows, 1), {{0, count, level_of_row, uniforms(rows, 2)}}};
  const auto& term = design.terms[0];
  const detail::Sparse z = term.matrix();
  VectorXd u = VectorXd::Zero(term.size());
  VectorXd r = VectorXd::Zero(rows);
  const auto ours = [&] {
    term.add_products(r, u);
    term.add_fit(u, -1, r);
  };
  const auto eigen = [&] {
    u.noalias() += z.transpose() * r;
    r.noalias() -= z * u;
  };
  compare(table, text("Z'r and Z u, ", count, " levels of ", rows_each), ours, eigen);

  detail::sums::LevelTable sums(detail::sums::sum_levels(design, detail::sums::TermSplit(design)));
  sums.fill();
  detail::sums::LevelSystem system(sums);
  const MatrixXd shift = MatrixXd::Identity(2, 2);
  const auto one_by_one = [&] {
    for (const auto& block : sums.rows.blocks.colwise()) {
      const Eigen::LLT<Eigen::Matrix2d> llt(Eigen::Matrix2d{{block[0] + 1, block[1]}, {block[1], block[2] + 1}});
      keep(llt.solve(Eigen::Matrix2d::Identity()).eval());
      keep(std::log(llt.matrixLLT().diagonal().prod()));
    }
  };
  compare(
      table, text("inverses of ", count, " blocks of 2 x 2"), [&] { system.eliminate_levels(1, shift); }, one_by_one);
}

/// An intercept and the indicators of a factor.
void indicators(Table& table, Index rows, Index p) {
  MatrixXd x = MatrixXd::Zero(rows, p);
  for (Index row = 0; row < rows; ++row) {
    x(row, 0) = x(row, row % p) = 1;
  }
  const detail::ColumnSpace space(x, detail::all_below(p));
  MatrixXd data(rows, p + 1);
  data << space.rows_of(x, 0, rows), uniforms(rows, 1);
  detail::RowPanels panels(data);
  panels.set_shortcut(detail::SparseGram::of(x, space, MatrixXd::Identity(p, p), VectorXd::Ones(rows)).value());
  detail::FusedPass pass(panels);
  const VectorXd beta = uniforms(p, 1);
  const VectorXd weights = VectorXd::Ones(rows);
  MatrixXd gram;
  compare(
      table, text("fused pass over indicators, ", rows, " x ", p),
      [&] {
        keep(pass.gram(beta, [&](Index first, const auto&, auto out_weights) {
          out_weights = weights.segment(first, out_weights.size());
        }));
      },
      [&] { gram.setZero(p + 1, p + 1).selfadjointView<Eigen::Lower>().rankUpdate(data.transpose()); });
}

}  // namespace

int main() {
  Table table{{"job", "ours us", "Eigen us", "Eigen / ours"}};
  row_loops(table, 1000);
  products(table, 1000, 10);
  products(table, 2000, 200);
  cholesky(table, 10);
  cholesky(table, 100);
  cholesky(table, 500);
  sweep(table, 600, 1280);
  levels(table, 100, 40);
  indicators(table, 8000, 100);
  print("Our loops beside Eigen's", table);
}
