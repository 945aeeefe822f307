#pragma once

// The bundled models behind one interface, so that each is compiled once.

#include <concepts>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include <hybridscan/diagnostics/loo.hpp>
#include <hybridscan/io/design.hpp>
#include <hybridscan/models/fit.hpp>
#include <hybridscan/models/glmm/spec.hpp>
#include <hybridscan/models/predictions.hpp>
#include <hybridscan/models/predictive_check.hpp>

#include "messages.hpp"
#include "numbers.hpp"
#include "request.hpp"

namespace cli {

namespace hs = hybridscan;

using Setting = std::variant<bool, double, std::string, std::vector<double>, std::vector<std::vector<double>>>;

struct ModelDescription {
  std::string title;
  /// The prior as really used, for run.json.
  std::map<std::string, Setting> prior;
  std::vector<std::string> warnings;
  /// What --certified changed.
  std::vector<std::string> changes;
  /// Sentences on how to read the results, where that needs saying.
  std::vector<std::string> cautions{};
  hs::GlmmLayout layout{};
  /// The coefficients that a spike can hold at 0.
  std::vector<std::string> selectable{};
};

/// Refers to its Design, which must outlive it.
class Model {
 public:
  virtual ~Model() = default;

  [[nodiscard]] virtual hs::Certificate certificate(const hs::Method& method) const = 0;
  [[nodiscard]] virtual hs::Fit fit(const hs::Options& options, const hs::Method& method) const = 0;
  [[nodiscard]] virtual hs::Loo loo(const hs::Draws& draws, int threads) const = 0;
  // Each of these is empty if the model has none.
  [[nodiscard]] virtual Eigen::VectorXd fitted(const hs::Fit& /*fit*/) const { return {}; }
  [[nodiscard]] virtual Eigen::VectorXd weights(const hs::Draws& /*draws*/, int /*threads*/) const { return {}; }
  [[nodiscard]] virtual hs::PredictiveCheck check(const hs::Draws& /*draws*/, int /*threads*/) const { return {}; }

  ModelDescription description;
};

std::unique_ptr<Model> make_regression(const Request& request, const hs::Design& design);
std::unique_ptr<Model> make_mixed(const Request& request, const hs::Design& design);
std::unique_ptr<Model> make_composed(const Request& request, const hs::Design& design);

/// For the paper's models: the offset, X beta and Z u at the posterior means.
Eigen::VectorXd fitted_values(const hs::Design& design, const hs::Summary& summary);
/// The columns of the intercept and of the terms named.
std::vector<Eigen::Index> unshrunk_columns(const std::vector<std::string>& terms, const hs::Design& design);
std::vector<std::vector<double>> as_setting(const Eigen::MatrixXd& symmetric);

hs::Predictions predict_composed(const Request& request, const hs::Draws& draws, const hs::GlmmLayout& layout,
                                 const hs::Design& design, const hs::PredictOptions& options);
hs::Predictions predict_regression(const Request& request, const hs::Draws& draws, const hs::Design& design,
                                   const hs::PredictOptions& options);
hs::Predictions predict_mixed(const hs::Draws& draws, const hs::Design& design, const hs::PredictOptions& options);

}  // namespace cli
