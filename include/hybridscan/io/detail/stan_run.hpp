#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>

#include <hybridscan/io/detail/table_reader.hpp>

namespace hybridscan::detail {

/// What the comments and columns of a file from CmdStan or RStan say of its rows.
class StanRun {
 public:
  explicit StanRun(const TableData& table) : table_(&table) {
    for (const auto& [line, comment] : table.comments) {
      if (comment.starts_with("# Adaptation terminated") && !adapted_line_) {
        adapted_line_ = line;
      } else if (const std::size_t equals = comment.find('='); equals != std::string::npos) {
        const std::string_view value = trimmed(std::string_view(comment).substr(equals + 1));
        settings_.emplace(trimmed(std::string_view(comment).substr(1, equals - 1)), value.substr(0, value.find(' ')));
      }
    }
  }

  [[nodiscard]] bool has_comments() const { return adapted_line_ || !setting("method").empty() || knows_warmup(); }
  [[nodiscard]] bool knows_warmup() const { return adapted_line_ || !setting("save_warmup").empty(); }
  [[nodiscard]] bool is_optimization() const { return setting("method").starts_with("optim"); }

  /// Empty for MCMC.
  [[nodiscard]] std::string_view approximation() const {
    const std::string method = setting("method");
    if (method == "pathfinder" || table_->column("path__") != nullptr) {
      return "Pathfinder's approximation";
    }
    if (method == "laplace" || table_->column("log_q__") != nullptr) {
      return "a Laplace approximation";
    }
    if (method == "variational" || table_->column("log_g__") != nullptr) {
      return "a variational approximation";
    }
    return table_->column("lp_approx__") != nullptr ? "Pathfinder's or a variational approximation" : "";
  }

  /// The rows at the top that are not draws: warm-up, or the mean of a variational approximation.
  [[nodiscard]] std::size_t leading_rows() const {
    const auto starts_at_zero = [&](const char* name) {
      const Column* column = table_->column(name);
      return column != nullptr && column->numbers[0] == 0;
    };
    if (setting("method") == "variational" || (starts_at_zero("log_p__") && starts_at_zero("log_g__"))) {
      return 1;
    }
    if (adapted_line_) {
      return static_cast<std::size_t>(std::ranges::lower_bound(table_->lines, *adapted_line_) - table_->lines.begin());
    }
    const std::string saved = setting("save_warmup");
    // For a model without parameters, older releases of CmdStan run no sampler, but their header still names one.
    const auto has = [&](const char* name) { return table_->column(name) != nullptr; };
    const bool has_no_sampler = has("accept_stat__") && !has("stepsize__") && !has("divergent__");
    if (has_no_sampler || (saved != "1" && saved != "true") || lowered(setting("algorithm")) == "fixed_param" ||
        lowered(setting("sampler_t")) == "fixed_param") {
      return 0;
    }
    const double warmup = count("num_warmup").value_or(count("warmup").value_or(0));
    const double rows = std::ceil(warmup / std::max(1.0, count("thin").value_or(1)));
    return static_cast<std::size_t>(std::min(rows, static_cast<double>(table_->lines.size())));
  }

 private:
  [[nodiscard]] std::string setting(const std::string& name) const {
    const auto found = settings_.find(name);
    return found == settings_.end() ? "" : found->second;
  }

  [[nodiscard]] std::optional<double> count(const std::string& name) const {
    const auto value = parse_plain(setting(name));
    return value && *value >= 0 && std::isfinite(*value) ? value : std::nullopt;
  }

  const TableData* table_;
  std::optional<std::int64_t> adapted_line_;
  std::map<std::string, std::string> settings_;
};

}  // namespace hybridscan::detail
