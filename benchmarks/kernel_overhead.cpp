// Each generic kernel beside the same sampler written out by hand, on the paper's Student-t example with 66 rows.
#include <cmath>

#include <Eigen/Core>

#include <hybridscan/core.hpp>

#include "timing.hpp"

using namespace bench;

namespace {

struct Params {
  double mu = 0;
  double sigma2 = 1;
};
using Weights = Eigen::ArrayXd;
using ChainState = hs::State<Params, Weights>;

// Not inlined, so that both versions run the very same code for the conditionals, and only the kernels differ.
struct Conditionals {
  static constexpr double nu = 4;
  static constexpr double m = 66;
  Eigen::ArrayXd w = Eigen::ArrayXd::LinSpaced(66, -2, 2).cube();

  [[gnu::noinline]] void weights(const Params& p, Weights& z, hs::Engine& rng) const {
    hs::fill_gamma(z, (nu + 1) / 2, 0.5, rng);
    z /= (w - p.mu).square() / p.sigma2 + nu;
  }
  [[gnu::noinline]] void variance(Params& p, const Weights& z, hs::Engine& rng) const {
    p.sigma2 = hs::draw_inverse_gamma(m / 2, (z * (w - p.mu).square()).sum() / 2, rng);
  }
  [[gnu::noinline]] void location(Params& p, const Weights& z, hs::Engine& rng) const {
    p.mu = hs::draw_normal((z * w).sum() / z.sum(), std::sqrt(p.sigma2 / z.sum()), rng);
  }
  [[gnu::noinline]] void both(Params& p, const Weights& z, hs::Engine& rng) const {
    p.sigma2 = hs::draw_inverse_gamma((m - 1) / 2, (z * (w - (z * w).sum() / z.sum()).square()).sum() / 2, rng);
    location(p, z, rng);
  }
  [[gnu::noinline]] static void rescale(Weights& z, hs::Engine& rng) {
    z *= hs::draw_gamma(m * nu / 2, nu * z.sum() / 2, rng);
  }
};

template <class Kernel, class ByHand>
hs::detail::TextRow compare(const char* name, Kernel kernel, ByHand by_hand) {
  constexpr int iterations = 5000;
  ChainState state{{}, Weights::Ones(66)};
  hs::Engine rng;
  const auto run = [&](auto step) {
    return [&, step]() mutable {
      state.params = {};
      rng = hs::Engine(1);
      for (int i = 0; i < iterations; ++i) {
        step();
      }
    };
  };
  const auto seconds =
      best_seconds({run([&] { kernel(state, rng); }), run([&] { by_hand(state.params, state.latent, rng); })}, 300);
  return {name, decimals(1e9 * seconds[0] / iterations, 1), decimals(1e9 * seconds[1] / iterations, 1),
          decimals(seconds[0] / seconds[1], 3)};
}

/// Stated conditionals beside the bare draws.
void print_conditionals() {
  const Conditionals c;
  const auto weights = hs::latent_conditional([&](const Params& p) {
    return hs::dist::independent<hs::dist::Gamma>((c.nu + 1) / 2, ((c.w - p.mu).square() / p.sigma2 + c.nu) / 2);
  });
  const auto variance = hs::conditional(&Params::sigma2, [&](const Params& p, const Weights& z) {
    return hs::dist::InverseGamma(c.m / 2, (z * (c.w - p.mu).square()).sum() / 2);
  });
  const auto location = hs::conditional(&Params::mu, [&](const Params& p, const Weights& z) {
    return hs::dist::Normal((z * c.w).sum() / z.sum(), std::sqrt(p.sigma2 / z.sum()));
  });
  print("Nanoseconds a draw",
        {{"conditional", "stated", "bare", "ratio"},
         compare("normal", location, [&](Params& p, Weights& z, hs::Engine& rng) { c.location(p, z, rng); }),
         compare("inverse gamma", variance, [&](Params& p, Weights& z, hs::Engine& rng) { c.variance(p, z, rng); }),
         compare("66 gammas", weights, [&](Params& p, Weights& z, hs::Engine& rng) { c.weights(p, z, rng); })});
}

void print_tridiagonal_draw() {
  constexpr Eigen::Index size = 2000;
  Eigen::SparseMatrix<double> precision(size, size);
  precision.reserve(Eigen::VectorXi::Constant(size, 2));
  for (Eigen::Index i = 0; i < size; ++i) {
    precision.insert(i, i) = 3;
    if (i + 1 < size) {
      precision.insert(i + 1, i) = -1;
    }
  }
  Eigen::VectorXd x = Eigen::VectorXd::Ones(size);
  hs::Engine rng;
  const auto seconds = best_seconds({[&] { x = hs::dist::NormalFromSparsePrecision(precision, x).draw(rng); }}, 100);
  std::cout << "A normal from a tridiagonal precision of 2,000 takes " << decimals(1e3 * seconds[0], 2) << " ms.\n";
}

}  // namespace

int main() {
  const Conditionals c;
  const auto weights = [&](const Params& p, Weights& z, auto& rng) { c.weights(p, z, rng); };
  const auto variance = [&](Params& p, const Weights& z, auto& rng) { c.variance(p, z, rng); };
  const auto location = [&](Params& p, const Weights& z, auto& rng) { c.location(p, z, rng); };
  const auto both = [&](Params& p, const Weights& z, auto& rng) { c.both(p, z, rng); };
  const auto rescale = [](const Params& /*p*/, Weights& z, auto& rng) { Conditionals::rescale(z, rng); };
  const auto ss = hs::systematic_scan(weights, variance, location);
  const auto hss = hs::hybrid_scan(weights, hs::with_sandwich(rescale, variance), location);

  const auto da_by_hand = [&](bool sandwich) {
    return [&c, sandwich](Params& p, Weights& z, hs::Engine& rng) {
      c.weights(p, z, rng);
      if (sandwich) {
        Conditionals::rescale(z, rng);
      }
      c.both(p, z, rng);
    };
  };
  const auto hs_by_hand = [&](bool sandwich) {
    return [&c, sandwich](Params& p, Weights& z, hs::Engine& rng) {
      c.weights(p, z, rng);
      if (hs::draw_uniform(rng) >= 0.5) {
        c.location(p, z, rng);
        return;
      }
      if (sandwich) {
        Conditionals::rescale(z, rng);
      }
      c.variance(p, z, rng);
    };
  };
  const auto ss_by_hand = [&](Params& p, Weights& z, hs::Engine& rng) {
    c.weights(p, z, rng);
    c.variance(p, z, rng);
    c.location(p, z, rng);
  };
  const auto rs_by_hand = [&](Params& p, Weights& z, hs::Engine& rng) {
    const double u = hs::draw_uniform(rng);
    u < 1.0 / 3 ? c.weights(p, z, rng) : (u < 2.0 / 3 ? c.variance(p, z, rng) : c.location(p, z, rng));
  };
  const auto sequence_by_hand = [&](Params& p, Weights& z, hs::Engine& rng) {
    ss_by_hand(p, z, rng);
    hs_by_hand(true)(p, z, rng);
  };
  const auto safeguard_by_hand = [&](Params& p, Weights& z, hs::Engine& rng) {
    hs::draw_uniform(rng) < 0.1 ? hs_by_hand(true)(p, z, rng) : ss_by_hand(p, z, rng);
  };

  print("Nanoseconds an iteration",
        {{"kernel", "generic", "by hand", "ratio"},
         compare("DA", hs::data_augmentation(weights, both), da_by_hand(false)),
         compare("sandwich", hs::data_augmentation(weights, hs::with_sandwich(rescale, both)), da_by_hand(true)),
         compare("SS", ss, ss_by_hand),
         compare("RS", hs::random_scan(weights, variance, location), rs_by_hand),
         compare("HS", hs::hybrid_scan(weights, variance, location), hs_by_hand(false)),
         compare("HSS", hss, hs_by_hand(true)),
         compare("sequence", hs::sequence(ss, hss), sequence_by_hand),
         compare("safeguarded", hs::safeguarded(ss, hss, 0.1), safeguard_by_hand)});
  print_conditionals();
  print_tridiagonal_draw();
}
