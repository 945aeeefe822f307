// 'fit' with a continuous family.

#include <algorithm>
#include <memory>

#include "composed.hpp"

namespace cli {
namespace {

class Continuous final : public Composed<hs::AnyFamily> {
 public:
  Continuous(const Request& request, const hs::Design& design, const hs::AnyFamily& family)
      : Composed(request, design, family),
        // Under the quantile family a small weight marks the far side of the quantile, not an outlier.
        has_outliers_(!family.has_unit_weights() && family.target<hs::Quantile>() == nullptr) {
    if (const auto* t = family.target<hs::StudentT>()) {
      description.prior["nu"] = t->is_estimated() ? Setting("estimate") : Setting(t->nu());
    } else if (const auto* hyperbolic = family.target<hs::Hyperbolic>()) {
      description.prior["mixing_shape"] = hyperbolic->shape();
    } else if (const auto* quantile = family.target<hs::Quantile>()) {
      description.prior["quantile"] = quantile->quantile();
    }
    if (const auto seen = std::ranges::count(design.censoring, hs::Censoring::none); !design.censoring.empty()) {
      description.cautions.push_back(text(design.y.size() - seen, " of the ", design.y.size(),
                                          " rows are censored. Estimates and predictions are for the uncensored "
                                          "response, and plots show such rows at their bounds."));
    }
    if (design.weights.size() > 0) {
      description.cautions.emplace_back("sigma is that of a row with a weight of 1.");
    }
  }

  [[nodiscard]] Eigen::VectorXd fitted(const hs::Fit& fit) const override {
    return posterior(fit.draws).fitted(given());
  }

  [[nodiscard]] Eigen::VectorXd weights(const hs::Draws& draws, int threads) const override {
    return has_outliers_ ? posterior(draws).weights(given(), threads) : Eigen::VectorXd();
  }

 private:
  bool has_outliers_;
};

}  // namespace

std::unique_ptr<Model> make_glmm(const Request& request, const hs::Design& design, const hs::AnyFamily& family) {
  return std::make_unique<Continuous>(request, design, family);
}

}  // namespace cli
