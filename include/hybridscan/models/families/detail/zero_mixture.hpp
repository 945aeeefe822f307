#pragma once

#include <optional>
#include <utility>
#include <vector>

#include <hybridscan/models/families/any_discrete_family.hpp>
#include <hybridscan/models/families/detail/links.hpp>

namespace hybridscan::detail {

/// y is 0 with the log odds that the last further predictor gives, and otherwise follows `others`.
class ZeroMixture {
 public:
  [[nodiscard]] ResponseKind kind() const { return others.kind(); }
  [[nodiscard]] std::optional<double> link(double mean) const { return others.link(mean); }
  [[nodiscard]] double link_unit() const { return others.link_unit(); }
  [[nodiscard]] std::optional<FamilyShape> estimated_shape() const { return others.estimated_shape(); }

  [[nodiscard]] std::vector<FurtherPredictor> further() const {
    std::vector<FurtherPredictor> all = others.further();
    all.push_back(own_);
    return all;
  }

  [[nodiscard]] double mean(double eta, FurtherEtas further) const {
    return logistic(-further.back()) * others.mean(eta, further.first(further.size() - 1));
  }

  [[nodiscard]] double log_constant(double y, double trials) const {
    return y == 0 ? 0 : others.log_constant(y, trials);
  }

  double draw(double trials, double eta, Engine& rng, FurtherEtas further) const {
    return draw_uniform(rng) < logistic(further.back())
               ? 0
               : others.draw(trials, eta, rng, further.first(further.size() - 1));
  }

 protected:
  ZeroMixture(AnyDiscreteFamily given, FurtherPredictor own) : others(std::move(given)), own_(std::move(own)) {}

  AnyDiscreteFamily others;

 private:
  FurtherPredictor own_;
};

}  // namespace hybridscan::detail
