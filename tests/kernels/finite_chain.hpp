#pragma once

// Exact transition matrices of the library's own kernels on a small state space.

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include <Eigen/Core>

#include <hybridscan/kernels/concepts.hpp>

#include "support/statistics.hpp"

namespace finite_space {

/// A "generator" that walks through every outcome of a kernel, one outcome a run, and knows its probability.
/// A kernel's own uniform variates fall on eight points, so selection probabilities must be multiples of 1/8.
class Outcomes {
 public:
  using result_type = std::uint64_t;
  static constexpr result_type min() { return hs::Engine::min(); }
  static constexpr result_type max() { return hs::Engine::max(); }

  result_type operator()() { return (2 * static_cast<result_type>(choose(std::vector<double>(8, 1))) + 1) << 60U; }

  int choose(const std::vector<double>& weights) {
    if (depth_ == path_.size()) {
      path_.push_back({0, weights.size()});
    }
    const std::size_t chosen = path_[depth_++][0];
    probability *= weights[chosen] / Eigen::VectorXd::Map(weights.data(), std::ssize(weights)).sum();
    return static_cast<int>(chosen);
  }

  bool next() {
    while (!path_.empty() && ++path_.back()[0] == path_.back()[1]) {
      path_.pop_back();
    }
    depth_ = 0;
    probability = 1;
    return !path_.empty();
  }

  double probability = 1;

 private:
  std::vector<std::array<std::size_t, 2>> path_;
  std::size_t depth_ = 0;
};

struct Params {
  int a;
  int b;
};
using State = hs::State<Params, int>;

constexpr int parameter_states = 2 * 3;
constexpr int latent_states = 4;
constexpr int states = parameter_states * latent_states;

inline int index_of(const State& state) { return (state.params.a * 3 + state.params.b) * latent_states + state.latent; }
inline State state_at(int index) {
  return {{index / latent_states / 3, index / latent_states % 3}, index % latent_states};
}

struct Target {
  explicit Target(std::uint64_t seed) {
    hs::Engine rng(seed);
    joint = (1.5 * normals(states, 1, rng)).array().exp();
    joint /= joint.sum();
  }

  /// A draw from the joint distribution restricted to the states that are `allowed`.
  template <class Allowed>
  State given(Allowed allowed, Outcomes& rng) const {
    std::vector<State> options;
    std::vector<double> weights;
    for (int i = 0; i < states; ++i) {
      if (allowed(state_at(i))) {
        options.push_back(state_at(i));
        weights.push_back(joint[i]);
      }
    }
    return options[static_cast<std::size_t>(rng.choose(weights))];
  }

  [[nodiscard]] auto latent() const {
    return [this](const Params& p, int& z, Outcomes& rng) {
      z = given([&](State s) { return s.params.a == p.a && s.params.b == p.b; }, rng).latent;
    };
  }

  [[nodiscard]] auto block(bool draws_a, bool draws_b) const {
    return [=, this](Params& p, const int& z, Outcomes& rng) {
      p = given(
              [&](State s) {
                return s.latent == z && (draws_a || s.params.a == p.a) && (draws_b || s.params.b == p.b);
              },
              rng)
              .params;
    };
  }

  /// Redraws z within its half of the latent states, with the block integrated out: a projection, and so positive.
  [[nodiscard]] auto move(bool before_a, bool before_b) const {
    return [=, this](const Params& p, int& z, Outcomes& rng) {
      z = given(
              [&](State s) {
                return s.latent / 2 == z / 2 && (before_a || s.params.a == p.a) && (before_b || s.params.b == p.b);
              },
              rng)
              .latent;
    };
  }

  Eigen::VectorXd joint;
};

struct Chain {
  Eigen::MatrixXd transitions;
  Eigen::VectorXd target;

  template <class K>
  static Chain of(K kernel, const Target& distribution) {
    Chain chain{Eigen::MatrixXd::Zero(states, states), distribution.joint};
    for (int from = 0; from < states; ++from) {
      Outcomes outcomes;
      do {
        State state = state_at(from);
        kernel(state, outcomes);
        chain.transitions(from, index_of(state)) += outcomes.probability;
      } while (outcomes.next());
    }
    return chain;
  }

  [[nodiscard]] Eigen::MatrixXd flows() const { return target.asDiagonal() * transitions; }

  /// For a kernel that starts by redrawing the latent data.
  [[nodiscard]] Chain on_parameters() const {
    Chain chain{Eigen::MatrixXd::Zero(parameter_states, parameter_states), Eigen::VectorXd::Zero(parameter_states)};
    for (int i = 0; i < states; ++i) {
      chain.target[i / latent_states] += target[i];
      for (int from = 0; from < parameter_states; ++from) {
        chain.transitions(from, i / latent_states) += transitions(Eigen::Index{from} * latent_states, i);
      }
    }
    return chain;
  }

  [[nodiscard]] bool keeps_target() const { return flows().colwise().sum().transpose().isApprox(target, 1e-12); }
  [[nodiscard]] bool is_reversible() const { return flows().isApprox(flows().transpose(), 1e-12); }

  /// The operator on functions of mean zero, in coordinates where the target's inner product is the usual one.
  [[nodiscard]] Eigen::MatrixXd centred() const {
    const Eigen::VectorXd root = target.cwiseSqrt();
    return root.asDiagonal() * transitions * root.cwiseInverse().asDiagonal() - root * root.transpose();
  }
};

}  // namespace finite_space
