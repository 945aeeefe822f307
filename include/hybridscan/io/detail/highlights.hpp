#pragma once

// What to show of a fit, and in what order. Variables are told apart by their names, so any draws will do.

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <functional>
#include <map>
#include <numeric>
#include <string>
#include <string_view>
#include <tuple>
#include <unordered_set>
#include <utility>
#include <vector>

#include <boost/algorithm/string/erase.hpp>

#include <hybridscan/chains/summary.hpp>
#include <hybridscan/models/glmm/spec.hpp>
#include <hybridscan/models/priors/inclusion.hpp>

namespace hybridscan::detail {

/// Appends those that are not there yet, alone or with a way out after a semicolon.
inline void append_new(std::vector<std::string>& known, const std::vector<std::string>& more) {
  for (const auto& item : more) {
    if (std::ranges::none_of(
            known, [&](const std::string& other) { return other == item || other.starts_with(item + "; "); })) {
      known.push_back(item);
    }
  }
}

/// "1 level", "2 levels".
inline std::string counted(std::integral auto count, const char* noun) {
  return text(count, " ", noun, count == 1 ? "" : "s");
}

/// A long label without its middle, since similar names often differ only at their ends.
inline std::string shortened(std::string_view name, std::size_t most) {
  if (name.size() <= most + 3) {
    return printable(name, name.size());
  }
  std::size_t tail = name.size() - most / 2;
  while (tail < name.size() && (static_cast<unsigned char>(name[tail]) & 0xC0U) == 0x80U) {
    ++tail;
  }
  return printable(name, most / 2) + printable(name.substr(tail));
}

inline bool is_intercept(const VariableSummary& row) {
  return row.name == "intercept" || row.name == "mu" || row.name.ends_with("_intercept");
}
inline bool excludes_zero(const VariableSummary& row) { return row.interval().lower > 0 || row.interval().upper < 0; }

/// The variables of one table.
struct Estimates {
  std::string title;
  /// As a sentence names them.
  std::string plural;
  std::vector<VariableSummary> rows{};
};

struct GroupEffects {
  /// As in u_g.
  std::string stem;
  /// Named by level alone, the highest median first.
  std::vector<VariableSummary> levels{};
};

/// A summary's variables by kind. A precision is left out where its sd says the same.
class Outline {
 public:
  /// A Glmm's layout tells its predictors apart, and its smooths from its groups.
  explicit Outline(const Summary& summary, const GlmmLayout& layout = {}) {
    if (layout.blocks.empty()) {
      add(summary.rows(), "", layout, coefficients_);
    }
    for (std::size_t k = 0; k < layout.blocks.size(); ++k) {
      const bool is_of_mean = k == 0 || !layout.blocks[0].name.empty();
      add(summary_in(summary, layout.blocks[k]).rows(), layout.blocks[k].prefix(),
          k == 0 ? layout : layout.further.at(k - 1), is_of_mean ? coefficients_ : further_);
    }
    std::erase_if(groups_, [](const GroupEffects& group) { return group.levels.empty(); });
    for (auto& group : groups_) {
      std::ranges::stable_sort(group.levels, {},
                               [](const VariableSummary& row) { return -std::fmax(-infinity, row.q50); });
    }
    if (coefficients_.rows.empty() && sds_.rows.empty()) {
      others_.title = "Parameters";
      others_.plural = "parameters";
    } else if (sds_.rows.empty() && std::ranges::all_of(others_.rows, describes_errors)) {
      others_.title = "Error distribution";
    }
  }

  [[nodiscard]] const Estimates& coefficients() const { return coefficients_; }
  [[nodiscard]] bool are_coefficients(const Estimates* table) const {
    return table == &coefficients_ || table == &further_;
  }
  [[nodiscard]] const std::vector<GroupEffects>& groups() const { return groups_; }
  [[nodiscard]] bool hides(const VariableSummary& row) const { return precisions_.contains(row.name); }

  /// Coefficients, sds and the rest, in that order and without the empty ones.
  [[nodiscard]] std::vector<const Estimates*> tables() const {
    std::vector<const Estimates*> all{&coefficients_, &further_, &sds_, &others_};
    std::erase_if(all, [](const Estimates* table) { return table->rows.empty(); });
    return all;
  }

 private:
  static bool describes_errors(const VariableSummary& row) { return row.name == "sigma2" || row.name == "nu"; }

  /// A caller may name a bundled model's coefficients as it likes, but they always precede sigma2 or lambda0.
  static std::size_t coefficients_with_own_names(const std::vector<VariableSummary>& rows) {
    const auto noise =
        std::ranges::find_if(rows, [](const auto& row) { return row.name == "sigma2" || row.name == "lambda0"; });
    const bool is_foreign = std::ranges::find(rows, "lp__", &VariableSummary::name) != rows.end();
    return noise == rows.end() || is_foreign ? 0 : static_cast<std::size_t>(noise - rows.begin());
  }

  /// One predictor's variables, without their prefix.
  void add(const std::vector<VariableSummary>& rows, const std::string& prefix, const GlmmLayout& layout,
           Estimates& coefficients) {
    group_of_stem_.clear();
    for (const auto& row : rows) {
      if (row.name.starts_with("sd[") && row.name.ends_with(']')) {
        const std::string factor = row.name.substr(3, row.name.size() - 4);
        group_of_stem_.emplace("u_" + factor, groups_.size());
        precisions_.insert("lambda[" + factor + "]");
        groups_.push_back({text(prefix, "u_", factor)});
      } else if (row.name == "sigma") {
        precisions_.insert("lambda0");
      }
    }
    const std::size_t leading = coefficients_with_own_names(rows);
    for (std::size_t i = 0; i < rows.size(); ++i) {
      const VariableSummary& row = rows[i];
      if (!hides(row) && !place_in_group(row)) {
        const bool is_sd = row.name == "sigma" || row.name.starts_with("sd[");
        const bool is_coefficient = i < leading || is_intercept(row) || row.name.starts_with("beta[");
        (is_sd ? sds_ : (is_coefficient ? coefficients : others_)).rows.emplace_back(row).name.insert(0, prefix);
      }
    }
    for (const std::string& smooth : layout.smooths) {  // Their coefficients mean nothing singly.
      groups_.at(group_of_stem_.at("u_" + smooth)).levels.clear();
    }
  }

  /// Both the factor and the level may hold brackets, so every one is tried.
  bool place_in_group(const VariableSummary& row) {
    const std::string_view name = row.name;
    for (std::size_t at = name.size(); name.ends_with(']') && at-- > 0;) {
      const auto found = name[at] == '[' ? group_of_stem_.find(name.substr(0, at)) : group_of_stem_.end();
      if (found != group_of_stem_.end()) {
        groups_[found->second].levels.emplace_back(row).name = name.substr(at + 1, name.size() - at - 2);
        return true;
      }
    }
    return false;
  }

  Estimates coefficients_{"Coefficients", "coefficients"};
  Estimates further_{"Further predictors", "coefficients of further predictors"};
  Estimates sds_{"Standard deviations", "standard deviations"};
  Estimates others_{"Other parameters", "other parameters"};
  std::vector<GroupEffects> groups_;
  std::map<std::string, std::size_t, std::less<>> group_of_stem_;
  std::unordered_set<std::string> precisions_;
};

/// The rows' places: first the intercept, then those without an index, and then by their distance from 0 in sds.
inline std::vector<std::size_t> by_strength(const std::vector<VariableSummary>& rows) {
  std::vector<std::size_t> order(rows.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t i) {
    const VariableSummary& row = rows[i];
    return std::tuple(!is_intercept(row), row.name.ends_with(']'), -std::fmax(0, std::abs(row.mean / row.sd)));
  });
  return order;
}

inline std::vector<VariableSummary> rows_at(const std::vector<VariableSummary>& rows, std::vector<std::size_t> places) {
  std::ranges::sort(places);
  std::vector<VariableSummary> chosen(places.size());
  std::ranges::transform(places, chosen.begin(), [&](std::size_t i) { return rows[i]; });
  return chosen;
}

/// Every row if there are at most `most`, and otherwise the strongest `kept`. They stay in their order.
inline std::vector<VariableSummary> strongest(const std::vector<VariableSummary>& rows, std::size_t most,
                                              std::size_t kept) {
  std::vector<std::size_t> order = by_strength(rows);
  order.resize(rows.size() > most ? kept : rows.size());
  return rows_at(rows, std::move(order));
}

/// The dose:x of beta[dose=high:x]. Other variables' terms are their stems, as cut is of cut[2].
inline std::string term_of(std::string_view name) {
  constexpr std::string_view stem = "beta[";
  if (!name.starts_with(stem) || !name.ends_with(']')) {
    return std::string(name.starts_with("sd[") ? name : name.substr(0, name.find('[')));
  }
  std::string term;
  bool is_level = false;
  for (const char letter : name.substr(stem.size(), name.size() - stem.size() - 1)) {
    is_level = letter != ':' && (is_level || letter == '=');
    term.append(is_level ? 0 : 1, letter);
  }
  return term;
}

/// strongest(), and the strongest few rows of every term. Among very many terms, as markers are, that holds for those
/// with levels and those in `formula`.
inline std::vector<VariableSummary> strongest_of_each_term(const std::vector<VariableSummary>& rows, std::size_t most,
                                                           std::size_t kept, std::string formula = "") {
  constexpr std::size_t very_many = 100;
  constexpr std::size_t of_each = 4;
  std::erase(formula, ' ');
  const std::vector<std::size_t> order = by_strength(rows);
  std::map<std::string, std::vector<std::size_t>> ranks_of_term;
  for (std::size_t rank = 0; rank < order.size(); ++rank) {
    ranks_of_term[term_of(rows[order[rank]].name)].push_back(rank);
  }
  const auto factors = std::ranges::count_if(ranks_of_term, [](const auto& term) { return term.second.size() > 1; });
  std::vector<std::size_t> chosen;
  for (const auto& [term, ranks] : ranks_of_term) {
    const auto peers = ranks.size() > 1 ? static_cast<std::size_t>(factors) : ranks_of_term.size();
    const bool is_wanted = peers <= very_many || formula.find(boost::erase_all_copy(term, " ")) != std::string::npos;
    for (std::size_t i = 0; i < ranks.size(); ++i) {
      if (rows.size() <= most || ranks[i] < kept || (is_wanted && i < of_each)) {
        chosen.push_back(order[ranks[i]]);
      }
    }
  }
  return rows_at(rows, std::move(chosen));
}

/// The sentence for a table that has been cut to `shown` rows.
inline std::string omission_note(const Summary& summary, const Estimates& table, std::size_t shown) {
  return text("Of ", summary.rows().size(), " variables, ", table.rows.size(), " are ", table.plural,
              "; the table has ", shown, ", chosen by their distance from zero in sds.");
}

inline std::vector<TextRow> coefficient_table(const std::vector<VariableSummary>& rows) {
  std::vector<TextRow> table = table_of(rows);
  table[0].emplace_back("P(> 0)");
  for (std::size_t i = 0; i < rows.size(); ++i) {
    table[i + 1].push_back(decimals(rows[i].positive, 3));
  }
  return table;
}

/// exp of each slope's median and interval.
inline std::vector<TextRow> ratio_table(const std::vector<VariableSummary>& rows) {
  const auto [lower, upper] = ends_of(rows);
  std::vector<TextRow> table{{"variable", lower, "median", upper}};
  for (const VariableSummary& row : rows) {
    const auto ratio = [&](double value) { return rounded_beside(std::exp(value), std::exp(value) * row.sd); };
    if (!is_intercept(row)) {
      table.push_back({text("exp(", printable(row.name), ")"), ratio(row.interval().lower), ratio(row.q50),
                       ratio(row.interval().upper)});
    }
  }
  return table;
}

/// The likeliest `most` of these coefficients under a spike.
inline std::vector<TextRow> inclusion_table(const Draws& draws, const std::vector<std::string>& names,
                                            std::size_t most) {
  const auto shares = inclusion_probabilities(draws, names);
  std::vector<std::size_t> order(shares.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t j) { return -shares[j]; });
  std::vector<TextRow> table{{"variable", "not zero"}};
  for (std::size_t i = 0; i < std::min(most, order.size()); ++i) {
    table.push_back({printable(names[order[i]]), decimals(shares[order[i]], 2)});
  }
  return table;
}

}  // namespace hybridscan::detail
