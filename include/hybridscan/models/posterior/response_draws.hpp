#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <utility>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/chains/draws.hpp>
#include <hybridscan/models/definition/observations.hpp>
#include <hybridscan/models/families/discrete_family.hpp>
#include <hybridscan/models/posterior/linear_predictors.hpp>
#include <hybridscan/models/posterior/rows.hpp>

namespace hybridscan::detail {

/// The order statistic nearest to the quantile. It reorders the values.
inline double select_quantile(Eigen::ArrayXd& values, double probability) {
  double* place = values.data() + std::llround(probability * static_cast<double>(values.size() - 1));
  std::nth_element(values.data(), place, values.data() + values.size());
  return *place;
}

/// A family as each draw has it. They differ only if it has parameters of its own.
template <class Family>
class FamilyDraws {
 public:
  FamilyDraws(const Draws& draws, Family family) : given_(std::move(family)) {
    if (const auto shape = given_.estimated_shape()) {
      for (const double value : pooled(draws, draws.index_of(shape->name))) {
        push_back(given_.with_shape(value));
      }
    }
  }

  void push_back(Family family) { drawn_.push_back(std::move(family)); }
  [[nodiscard]] bool vary() const { return !drawn_.empty(); }
  [[nodiscard]] const Family& given() const { return given_; }
  const Family& operator[](Index draw) const { return vary() ? drawn_[static_cast<std::size_t>(draw)] : given_; }

 private:
  Family given_;
  std::vector<Family> drawn_;
};

/// The distribution of a row's response given its linear predictor, under every draw of a fit. Each `eta` below has an
/// entry for each draw.
class ResponseDraws {
 public:
  using Observations = definition::Observations;
  /// Gives new responses of a row: a whole number of them for each draw.
  using Simulator = std::function<Eigen::ArrayXd(const Observations& data, Index row, const Etas& eta)>;

  enum class Repeats { one, enough_for_intervals };

  virtual ~ResponseDraws() = default;

  [[nodiscard]] virtual ResponseKind kind() const = 0;
  [[nodiscard]] virtual bool has_log_link() const = 0;

  /// 0 unless the responses are categories.
  [[nodiscard]] virtual Index categories() const { return 0; }

  /// Of the response y in place of the row's own.
  [[nodiscard]] virtual Eigen::ArrayXd log_likelihoods(const Observations& data, Index row, double y,
                                                       const Etas& eta) const = 0;
  /// On the response's scale.
  [[nodiscard]] virtual Eigen::ArrayXd fits(const Observations& data, Index row, const Etas& eta) const = 0;
  /// All rows share its variates, so a prediction does not depend on which other rows are asked for.
  [[nodiscard]] virtual Simulator simulator(Engine rng, Repeats repeats) const = 0;
  /// Takes the rows' predictors to the response's scale, given a value for each variable.
  [[nodiscard]] virtual Eigen::VectorXd inverse_link(const VectorView& values, const Etas& rows) const = 0;
  /// A new response of a row, in the units of its y, under one draw. `rows` are the predictors under that.
  virtual double replicate(const Observations& data, Index row, Index draw, const Etas& rows, Engine& rng) const = 0;
  /// Whether 0 is a response, whatever the kind.
  [[nodiscard]] virtual bool has_hurdle() const { return false; }
  /// Whether the model does not claim that the responses have this distribution.
  [[nodiscard]] virtual bool is_working_likelihood(const Observations& data) const = 0;
};

}  // namespace hybridscan::detail
