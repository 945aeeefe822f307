#pragma once

// A host's keyword arguments, which come as one flat JSON object.

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstdint>
#include <limits>
#include <optional>
#include <regex>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include <boost/algorithm/string/replace.hpp>

#include <hybridscan/analysis/detail/json.hpp>
#include <hybridscan/analysis/host/host.hpp>
#include <hybridscan/analysis/request.hpp>
#include <hybridscan/analysis/source.hpp>
#include <hybridscan/analysis/warning.hpp>
#include <hybridscan/models/predictions.hpp>

namespace hybridscan::detail::analysis {

/// Those of a fit that neither a Request nor its Sampling has.
struct FitArguments {
  // As in Reading.
  std::vector<std::string> factors{};
  std::optional<std::vector<std::string>> missing{};
  std::string dates{};
  std::vector<std::string> as_is{};

  int threads = 0;
  /// For the title, where the host has made the columns and written its own formula for them.
  std::string shown_formula{};
};

/// As in PredictionQuery and PredictOptions.
struct QueryArguments {
  double level = PredictOptions().level;
  std::uint64_t seed = 1;
  int threads = 0;
  /// "all" or "none".
  std::string groups = "all";
  std::vector<double> survival_at{};
  std::string by{};
  std::string population{};
};

}  // namespace hybridscan::detail::analysis

BOOST_FUSION_ADAPT_STRUCT(hybridscan::detail::analysis::FitArguments, factors, missing, dates, as_is, threads,
                          shown_formula)
BOOST_FUSION_ADAPT_STRUCT(hybridscan::detail::analysis::QueryArguments, level, seed, threads, groups, survival_at, by,
                          population)

namespace hybridscan::detail::analysis {

/// Calls visit(name, member) for each setting that is an argument. A request's `sampling` is opened up, and the paper's
/// presets are the command's alone.
template <class Visit, HasSettings... Structs>
void for_each_argument(const Visit& visit, Structs&... structs) {
  const auto visit_member = [&]<class Member>(const std::string& name, Member& member) {
    if constexpr (HasSettings<Member>) {
      for_each_argument(visit, member);
    } else if (name != "preset") {
      visit(name == "priors" ? "prior" : name, member);
    }
  };
  (for_each_setting(visit_member, structs), ...);
}

/// Reads one argument into a member of any type.
class ArgumentReader {
 public:
  explicit ArgumentReader(std::string name) : name_(std::move(name)) {}

  void read(const Json& given, bool& value) const { value = required(given, given.is_boolean(), "true or false"); }
  void read(const Json& given, double& value) const { value = required(given, given.is_number(), "a finite number"); }
  void read(const Json& given, std::string& value) const { value = required(given, given.is_string(), "one text"); }

  template <std::integral Whole>
  void read(const Json& given, Whole& value) const {
    using Limits = std::numeric_limits<Whole>;
    const double number = given.is_number() ? given.get<double>() : not_a_number;
    const bool fits = number == std::floor(number) && number >= static_cast<double>(Limits::min()) &&
                      number < std::ldexp(1, Limits::digits);
    value = required(given, fits, Limits::is_signed ? "a whole number" : "a whole number from 0");
  }

  template <class T>
  void read(const Json& given, std::optional<T>& value) const {
    read(given, value.emplace());
  }

  /// One value is a list of one. In a list of labels, a number is its spelling.
  template <class T>
  void read(const Json& given, std::vector<T>& values) const {
    for (const Json& item : given.is_array() ? given : Json::array({given})) {
      read(std::same_as<T, std::string> && item.is_number() ? Json(item.dump()) : item, values.emplace_back());
    }
  }

 private:
  [[nodiscard]] const Json& required(const Json& given, bool holds, const char* kind) const {
    if (!holds) {
      refuse("`", name_, "` must be ", kind, ", but is ", printable(given.dump()));
    }
    return given;
  }

  std::string name_;
};

/// Refuses a name that none of the structs has. A null leaves the default.
template <HasSettings... Structs>
void read_arguments(const std::string& json, Structs&... structs) {
  const Json given = Json::parse(json, nullptr, false);
  if (!given.is_object()) {
    refuse("each argument needs a name, and a finite value");
  }
  std::vector<std::string> known;
  const auto read_member = [&](const std::string& name, auto& member) {
    known.push_back(name);
    if (const auto found = given.find(name); found != given.end() && !found->is_null()) {
      ArgumentReader(name).read(*found, member);
    }
  };
  for_each_argument(read_member, structs...);
  for (const auto& item : given.items()) {
    find_name(known, item.key(), "argument");
  }
}

/// Writes a setting's value as the host's users would type it.
inline Spelling spelling_of(const Host& host) {
  return [&host](const std::string& setting, const std::string& value) {
    const std::string wanted = setting == "priors" ? "prior" : setting;
    std::optional<std::string> spelt;
    const auto spell = [&]<class Member>(const std::string& name, const Member& /*member*/) {
      std::string typed;
      if constexpr (std::same_as<Member, bool>) {
        typed = value == "false" ? host.false_word : host.true_word;
      } else if constexpr (std::assignable_from<Member&, std::vector<std::string>>) {
        typed = text(host.list_opening, "\"", boost::replace_all_copy(value, ",", "\", \""), "\"", host.list_closing);
      } else {
        typed = std::same_as<Member, std::string> ? text("\"", value, "\"") : value;
      }
      spelt = name == wanted ? text("`", name, value.empty() ? "" : host.equals + typed, "`") : spelt;
    };
    Request request;
    FitArguments others;
    for_each_argument(spell, request, others);
    return spelt;
  };
}

/// A frame has rows where a file has lines.
inline std::string with_rows_for_lines(const std::string& message) {
  static const std::regex line(R"((^|[ (])line(s? \d))");
  return std::regex_replace(message, line, "$1row$2");
}

/// Gives call()'s reply, or its error, in the host's words. The reply's warnings are spelt already.
template <std::invocable Call>
Reply in_words_of(const Host& host, const Call& call) {
  try {
    Reply reply = call();
    std::ranges::transform(reply.warnings, reply.warnings.begin(), with_rows_for_lines);
    return reply;
  } catch (const std::invalid_argument& error) {
    throw std::invalid_argument(with_rows_for_lines(respelled(error.what(), spelling_of(host))));
  }
}

}  // namespace hybridscan::detail::analysis
