// The hot loops as shares of this machine's measured limits. bench_beside_eigen times them beside plain Eigen.
#include <hybridscan/linalg/detail/products.hpp>
#include <hybridscan/models/families/any_discrete_family.hpp>
#include <hybridscan/models/families/logit.hpp>
#include <hybridscan/models/families/poisson.hpp>
#include <hybridscan/models/families/probit.hpp>
#include <hybridscan/models/families/student_t.hpp>
#include <hybridscan/models/gaussian/column_panels.hpp>
#include <hybridscan/models/gaussian/fused_pass.hpp>

#include "workloads.hpp"

#define HYBRIDSCAN_SIMD_BODY "peak.ipp"
#include <hybridscan/detail/simd/for_each_path.hpp>

using namespace bench;

namespace {

using hs::detail::Buffer;
using hs::detail::RowPanels;
using hs::detail::projected::ColumnPanels;
using hs::detail::projected::Storage;

/// Times `job`, and adds its shares of the arithmetic limit and of the speed of merely reading `bytes`.
void time_with_limits(const std::function<void()>& job, double multiply_adds, Index bytes, hs::detail::TextRow& row) {
  const Buffer<> memory(bytes / 8);
  double burst = 0;
  const auto seconds = best_seconds({job, [&] { burst = HYBRIDSCAN_DISPATCH(multiply_add_burst)(); },
                                     [&] { keep(hs::detail::dot(memory.head(bytes / 8), memory.head(bytes / 8))); }},
                                    15);
  const double peak = burst / seconds[1];
  row.insert(row.end(), {decimals(1e6 * seconds[0], 1), decimals(2e-9 * peak, 0),
                         decimals(100 * multiply_adds / seconds[0] / peak, 0) + "%",
                         decimals(1e-9 * static_cast<double>(bytes) / seconds[2], 0),
                         decimals(100 * seconds[2] / seconds[0], 0) + "%"});
}

hs::detail::TextRow gram_row(Index rows, Index p) {
  hs::Engine rng(1);
  const RowPanels panels(normals(rows, p + 1, rng));
  const Eigen::VectorXd beta = normals(p, 1, rng);
  hs::detail::FusedPass pass(panels);
  const auto form = [&] { keep(pass.gram(beta, [](Index, const auto&, auto weights) { weights.setOnes(); })); };
  hs::detail::TextRow row{text(rows, " x ", p)};
  time_with_limits(form, static_cast<double>(rows * (2 * p + (p + 1) * (p + 4))) / 2, 8 * rows * (p + 1), row);
  return row;
}

hs::detail::TextRow sweep_row(Index rows, Index p, Storage storage, Index value_bits) {
  ColumnPanels panels(rows, std::vector(static_cast<std::size_t>(p / ColumnPanels::width), storage));
  for (Index j = 0; j < p; ++j) {
    panels.set(j, Eigen::VectorXd::Constant(rows, static_cast<double>(value_bits)));
  }
  panels.pack_genotypes();
  Buffer<> residuals(rows);
  auto r = residuals.head(hs::detail::simd::padded(rows));
  const auto sweep = [&] {
    for (Index first = 0; first < p; first += ColumnPanels::width) {
      panels.subtract(first, panels.products(first, r), r);
    }
  };
  hs::detail::TextRow row{text(rows, " x ", p, " x ", value_bits, " bits")};
  time_with_limits(sweep, static_cast<double>(2 * rows * p), rows * p * value_bits / 8, row);
  return row;
}

/// A batch of candidates' log-likelihoods. `row_work` is the multiplications that sum(residuals, count) makes for a
/// row.
template <class Sum>
hs::detail::TextRow batch_row(const char* family, Index rows, Index p, double row_work, Sum sum) {
  constexpr Index batch = 32;
  hs::Engine rng(1);
  const RowPanels panels(normals(rows, p + 1, rng));
  const Eigen::MatrixXd candidates = 0.1 * normals(p, batch, rng);
  hs::detail::ResidualBatch residuals;
  const auto judge = [&] {
    residuals(panels, candidates, [&](Index /*k*/, Index /*first*/, const auto& r) {
      keep(sum(r.data(), hs::detail::simd::padded(r.size())));
    });
  };
  hs::detail::TextRow row{text(family, ", ", rows, " x ", p)};
  time_with_limits(judge, static_cast<double>(batch * rows) * (static_cast<double>(p + 1) + row_work),
                   8 * rows * (p + 1), row);
  return row;
}

/// The rows' values and slopes, as a mixed model's steps need them.
hs::detail::TextRow kernel_row(const char* name, const hs::AnyDiscreteFamily& family, double row_work) {
  constexpr Index rows = 2000;
  hs::Engine rng(1);
  const Eigen::VectorXd eta = normals(rows, 1, rng);
  const Eigen::VectorXd ones = Eigen::VectorXd::Ones(rows);
  Eigen::MatrixXd out(rows, 2);
  const auto evaluate = [&] {
    family.log_kernels({ones.data(), ones.data(), rows}, eta.data(), out.data(), &out(0, 1));
  };
  hs::detail::TextRow row{text(name, ", ", rows)};
  time_with_limits(evaluate, rows * row_work, 40 * rows, row);
  return row;
}

}  // namespace

int main() {
  const hs::detail::TextRow header{"size", "us", "peak GFLOP/s", "share", "reading GB/s", "share"};
  const auto t = [](const double* r, Index count) { return HYBRIDSCAN_DISPATCH(sum_log_one_plus)(r, 1, count); };
  const auto logit = [](const double* r, Index count) { return HYBRIDSCAN_DISPATCH(sum_log_logistic)(r, 1, count); };
  const auto probit = [](const double* r, Index count) { return HYBRIDSCAN_DISPATCH(sum_log_normal_cdf)(r, 1, count); };
  print("32 candidates in one pass",
        {header, batch_row("t", 1000, 10, 3, t), batch_row("t", 100'000, 20, 3, t),
         batch_row("logit", 1000, 10, 11, logit), batch_row("logit", 100'000, 20, 11, logit),
         batch_row("probit", 1000, 10, 50, probit)});
  print("Values and slopes", {header, kernel_row("logit", hs::Logit{}, 31), kernel_row("probit", hs::Probit{}, 80),
                              kernel_row("Poisson", hs::Poisson{}, 20)});
  print("A sweep's products",
        {header, sweep_row(599, 1280, Storage::bytes, 1), sweep_row(1814, 10'344, Storage::bytes, 2),
         sweep_row(599, 1280, Storage::bytes, 8), sweep_row(1814, 10'344, Storage::bytes, 8),
         sweep_row(1000, 2000, Storage::words, 32), sweep_row(1000, 20'000, Storage::words, 32),
         sweep_row(1000, 2000, Storage::doubles, 64), sweep_row(1000, 20'000, Storage::doubles, 64)});
  print("Residuals and the weighted Gram matrix", {header, gram_row(21, 4), gram_row(1000, 10), gram_row(100'000, 20),
                                                   gram_row(1'000'000, 20), gram_row(2000, 200)});
}
