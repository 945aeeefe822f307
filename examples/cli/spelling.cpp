#include "spelling.hpp"

#include <algorithm>
#include <map>
#include <set>

#include <hybridscan/analysis/request.hpp>
#include <hybridscan/analysis/source.hpp>
#include <hybridscan/analysis/warning.hpp>

namespace cli {

std::optional<std::string> as_flag(const std::string& setting, const std::string& value) {
  static const std::set<std::string> subcommands{"fit", "location", "robust", "mixed", "resume"};
  static const std::map<std::string, std::string> irregular{{"by", "--by"},
                                                            {"estimate_nu", "--nu estimate"},
                                                            {"factors", "--factor"},
                                                            {"keep_draws", "--no-draws"},
                                                            {"overwrite", "--overwrite"},
                                                            {"population", "--population"},
                                                            {"priors", "--prior"},
                                                            {"quotes", "--no-quotes"},
                                                            {"survival_at", "--survival-at"}};
  const std::string argument = value.empty() ? "" : " " + value;
  if (subcommands.contains(setting)) {
    return "'hybridscan " + setting + argument + "'";
  }
  if (irregular.contains(setting)) {
    return irregular.at(setting);
  }
  bool is_setting = false;
  const auto compare = [&](const char* name, const auto& /*value*/) { is_setting = is_setting || setting == name; };
  const hybridscan::Request request;
  const hybridscan::Reading reading;
  hybridscan::for_each_setting(compare, request);
  hybridscan::for_each_setting(compare, request.sampling);
  hybridscan::for_each_setting(compare, reading);
  std::string flag = "--" + setting;
  std::ranges::replace(flag, '_', '-');
  return is_setting ? std::optional(flag + argument) : std::nullopt;
}

std::string with_flags(const std::string& message) { return hybridscan::respelled(message, as_flag); }

}  // namespace cli
