#pragma once

#include <utility>

#include <hybridscan/models/definition/discrete_response.hpp>
#include <hybridscan/models/gaussian/weighted_design.hpp>

namespace hybridscan::detail {

/// For every row of a design: its linear predictor, its log-likelihood, and the slope of that in eta. The prior's
/// rows follow the data's, and the last of them holds their whole log density.
struct RowValues {
  Eigen::VectorXd eta;
  Eigen::VectorXd values;
  Eigen::VectorXd slopes;
};

enum class Slopes : bool { skip, find };

/// A discrete likelihood row by row, at the current parameters and at one candidate. The design's response is minus
/// the offset. The design and the response must outlive it.
struct RowLikelihood {
  RowLikelihood(const solver::WeightedDesign& columns, const DiscreteResponse& given, const Eigen::VectorXd& own)
      : design(&columns), response(&given), family(given.at(own)) {}

  const solver::WeightedDesign* design;
  const DiscreteResponse* response;
  FamilyAt family;
  /// A chain keeps these two up to date with its other predictors.
  OtherPredictors others = response->others;
  PriorRows prior_rows = response->prior_rows;
  RowValues current{};
  RowValues candidate{};

  /// Works out the current rows afresh.
  void move_to(const Eigen::VectorXd& theta) {
    predict(theta, family, current.eta);
    evaluate(family, current, Slopes::find);
  }

  /// Makes the candidate these parameters, and returns its gain().
  double propose(const Eigen::VectorXd& theta, const FamilyAt& at, Slopes slopes) {
    predict(theta, at, candidate.eta);
    evaluate(at, candidate, slopes);
    return gain();
  }

  /// Makes the candidate eta + multiple * fit, without slopes, and returns its gain().
  double propose_along(const Eigen::VectorXd& fit, double multiple) {
    candidate.eta = current.eta + multiple * fit;
    evaluate(family, candidate, Slopes::skip);
    return gain();
  }

  /// The candidate's log-likelihood less the current one. With large counts the totals would lose the digits that
  /// matter, so it is summed row by row.
  [[nodiscard]] double gain() const { return (candidate.values - current.values).sum(); }

  void accept() { std::swap(current, candidate); }

  /// Sets the values, and the slopes if asked, from eta.
  void evaluate(const FamilyAt& at, RowValues& out, Slopes slopes) const {
    const Index rows = design->rows;
    out.values.resize(out.eta.size());
    out.slopes.resize(out.eta.size());
    others.with_all(response->panel(0, rows), out.eta.data(), [&](const ResponseRows& all, const double* eta) {
      (others.family ? *others.family : at.family)
          .log_kernels(all, eta, out.values.data(), slopes == Slopes::find ? out.slopes.data() : nullptr);
    });
    count_repeats(out.values);
    if (slopes == Slopes::find) {
      count_repeats(out.slopes);
    }
    if (const auto prior = out.eta.tail(design->prior_rows()); prior.size() > 0) {
      out.values.tail(prior.size()).setZero();
      out.values.tail<1>()[0] = prior_rows.log_density(prior) + others.sigma.log_factor(prior);
      prior_rows.find_slopes(prior, out.slopes.tail(prior.size()));
      others.sigma.add_slopes(prior, out.slopes.tail(prior.size()));
    }
  }

  void predict(const Eigen::VectorXd& theta, const FamilyAt& at, Eigen::VectorXd& eta) const {
    eta = -design->response;
    design->add_fit(theta, 1, eta);
    response->shift_cut_rows(at.cuts, -1, eta);
  }

 private:
  /// A row that counts 0 times adds nothing, even where its own value is infinite.
  void count_repeats(Eigen::VectorXd& values) const {
    const auto repeats = response->repeats.array();
    auto rows = values.head(repeats.size()).array();
    rows = (repeats == 0).select(0, repeats * rows);
  }
};

}  // namespace hybridscan::detail
