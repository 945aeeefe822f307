#pragma once

#include <map>
#include <string>
#include <string_view>
#include <unordered_set>
#include <utility>
#include <vector>

#include <hybridscan/chains/draws.hpp>
#include <hybridscan/io/design.hpp>

namespace hybridscan {

/// Schema::group_levels for stored draws, which name every level as u_g[level] beside sd[g].
inline std::map<std::string, std::vector<std::string>> group_levels_in(const Draws& draws) {
  const auto inside = [&](const std::string& opening) {
    std::vector<std::string> found;
    for (const std::string& name : draws.names()) {
      if (name.starts_with(opening)) {
        found.push_back(name.substr(opening.size(), name.size() - opening.size() - 1));
      }
    }
    return found;
  };
  std::map<std::string, std::vector<std::string>> levels;
  for (const std::string& factor : inside("sd[")) {
    levels[factor] = inside("u_" + factor + "[");
  }
  return levels;
}

/// A level that is merely misspelt would otherwise pass for a new one in silence.
inline std::vector<std::string> unseen_level_warnings(const Draws& draws, const Design& design) {
  const std::unordered_set<std::string_view> known(draws.names().begin(), draws.names().end());
  std::vector<std::string> unseen;
  const auto examine = [&](const std::string& prefix, const std::vector<RandomTerm>& terms) {
    for (const RandomTerm& term : terms) {
      for (const auto& level : term.levels) {
        if (std::string name = detail::text(prefix, "u_", term.effect_name(0), "[", level, "]");
            !known.contains(name)) {
          unseen.push_back(std::move(name));
        }
      }
    }
  };
  const auto& categories = design.schema.response_levels;
  examine(design.schema.kind != ResponseKind::categorical ? "" : (categories.size() > 1 ? categories[1] + "_" : "2_"),
          design.random);
  for (const FurtherColumns& further : design.further) {
    examine(further.name + "_", further.random);
  }
  if (unseen.empty()) {
    return {};
  }
  return {"the fit has not seen the levels of " + detail::listed(unseen, 5) + ", so they get fresh effects"};
}

}  // namespace hybridscan
