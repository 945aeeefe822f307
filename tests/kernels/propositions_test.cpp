#include <Eigen/Eigenvalues>

#include <hybridscan/kernels/composition.hpp>
#include <hybridscan/kernels/scans.hpp>

#include "kernels/finite_chain.hpp"

namespace propositions_test {

using finite_space::Chain;
constexpr double rounding = 1e-11;

Eigen::VectorXd spectrum(const Eigen::MatrixXd& symmetric) {
  return Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd>(symmetric, Eigen::EigenvaluesOnly).eigenvalues();
}

double norm(const Chain& chain) {
  return std::sqrt(spectrum(Eigen::MatrixXd(chain.centred().transpose()) * chain.centred()).maxCoeff());
}

/// The quadratic form that gives every function's asymptotic variance: (I + P) / (I - P).
Eigen::MatrixXd variance_form(const Chain& chain) {
  const Eigen::MatrixXd identity = Eigen::MatrixXd::Identity(chain.target.size(), chain.target.size());
  return Eigen::LLT<Eigen::MatrixXd>(identity - chain.centred()).solve(Eigen::MatrixXd(identity + chain.centred()));
}

TEST_CASE("the paper's propositions hold exactly for the library's kernels", "[kernels]") {
  const finite_space::Target target(GENERATE(1, 2, 3, 4, 5, 6));
  const auto z = target.latent();
  const auto a = target.block(true, false);
  const auto b = target.block(false, true);
  const auto both = target.block(true, true);
  const auto chain = [&](const auto& kernel) { return Chain::of(kernel, target); };
  const auto hs_at = [&](double r) { return hs::hybrid_scan(z, a, b).with_probabilities({r, 1 - r}); };
  const auto hss_at = [&](double r) {
    return hs::hybrid_scan(z, hs::with_sandwich(target.move(true, false), a),
                           hs::with_sandwich(target.move(false, true), b))
        .with_probabilities({r, 1 - r});
  };
  const auto systematic = hs::systematic_scan(z, a, b);
  const Chain da = chain(hs::data_augmentation(z, both));
  const Chain sandwich = chain(hs::data_augmentation(z, hs::with_sandwich(target.move(true, true), both)));
  const Chain ss = chain(systematic);
  const Chain rs = chain(hs::random_scan(z, a, b).with_probabilities({0.25, 0.125, 0.625}));
  const Chain hybrid = chain(hs_at(0.375));
  const Chain hss = chain(hss_at(0.375));

  SECTION("all keep the target, but not with a move that reads its own block") {
    for (const Chain& each : {da, sandwich, ss, rs, hybrid, hss, chain(hs::sequence(systematic, hs_at(0.5))),
                              chain(hs::safeguarded(systematic, hss_at(0.5), 0.125))}) {
      CHECK(each.keeps_target());
    }
    const auto biased = [](const finite_space::Params& p, int& latent, finite_space::Outcomes& /*rng*/) {
      latent ^= p.a;
    };
    CHECK_FALSE(chain(hs::hybrid_scan(z, hs::with_sandwich(biased, a), b)).keeps_target());
  }
  SECTION("Proposition 1: reversibility") {
    for (const Chain& each : {da, sandwich, hybrid, hss}) {
      CHECK(each.on_parameters().is_reversible());
    }
    CHECK(rs.is_reversible());
    CHECK_FALSE(ss.is_reversible());
    CHECK_FALSE(ss.on_parameters().is_reversible());
  }
  SECTION("Proposition 2: positive moves raise neither the norm nor any asymptotic variance") {
    for (const auto& [plain, moved] : {std::pair(hybrid, hss), std::pair(da, sandwich)}) {
      CHECK(spectrum(moved.on_parameters().centred()).minCoeff() > -rounding);
      CHECK(norm(moved.on_parameters()) <= norm(plain.on_parameters()) + rounding);
      const Eigen::VectorXd gains =
          spectrum(variance_form(plain.on_parameters()) - variance_form(moved.on_parameters()));
      CHECK(gains.minCoeff() > -rounding);
      CHECK(gains.maxCoeff() > 1e-3);
    }
  }
  SECTION("the gap at another selection probability") {
    for (const double r : {0.125, 0.5, 0.875}) {
      const double share = std::min(r / 0.375, (1 - r) / 0.625);
      CHECK(1 - norm(chain(hs_at(r)).on_parameters()) >= share * (1 - norm(hybrid.on_parameters())) - rounding);
      CHECK(1 - norm(chain(hss_at(r)).on_parameters()) >= share * (1 - norm(hss.on_parameters())) - rounding);
    }
  }
  SECTION("the safeguard's gap, even beside a kernel that never moves") {
    const double root = std::sqrt(norm(hss.on_parameters()));
    CHECK(norm(hss) <= root + rounding);
    const auto stuck = [](finite_space::State& /*state*/, finite_space::Outcomes& /*rng*/) {};
    for (const double share : {0.125, 0.5}) {
      CHECK(norm(chain(hs::safeguarded(systematic, hss_at(0.375), share))) <= 1 - share * (1 - root) + rounding);
      CHECK(norm(chain(hs::safeguarded(stuck, hss_at(0.375), share))) <= 1 - share * (1 - root) + rounding);
    }
  }
}

}  // namespace propositions_test
