#pragma once

#include <array>
#include <string>
#include <string_view>
#include <vector>

#include <hybridscan/detail/names.hpp>

namespace hybridscan {

/// `automatic` is the model's fastest sweep, safeguarded by HSS, or by HS where there is no move.
enum class Sampler { automatic, hs, hss, ss, rs, da, sandwich };

struct Method {
  Sampler sampler = Sampler::automatic;
  /// The paper's r: how often HS and HSS choose the variance block.
  double variance_probability = 0.5;
};

namespace detail {

inline constexpr std::array<std::string_view, 7> sampler_names{"auto", "hs", "hss", "ss", "rs", "da", "sandwich"};

}  // namespace detail

/// As the command spells it.
inline std::string name_of(Sampler sampler) {
  return std::string(detail::sampler_names.at(static_cast<std::size_t>(sampler)));
}

inline Sampler sampler_named(std::string_view name) {
  const std::vector<std::string> names(detail::sampler_names.begin(), detail::sampler_names.end());
  return static_cast<Sampler>(detail::find_name(names, name, "sampler"));
}

namespace detail {

inline constexpr const char* no_known_move = "no sandwich move is known for it";
inline constexpr const char* needs_two_blocks = "its coefficients and variances cannot be drawn jointly";
inline constexpr const char* spike_has_no_scan = "plain conditional draws never take a coefficient off the spike";

/// Why a model lacks each of the samplers that not every model has; null if it has it.
struct MissingSamplers {
  const char* hss = nullptr;
  const char* da = nullptr;
  const char* sandwich = nullptr;
  /// The hybrid, systematic and random scans.
  const char* scans = nullptr;

  [[nodiscard]] const char* reason(Sampler sampler) const {
    if (sampler == Sampler::hs || sampler == Sampler::ss || sampler == Sampler::rs) {
      return scans;
    }
    if (sampler == Sampler::hss) {
      return hss;
    }
    return sampler == Sampler::da ? da : (sampler == Sampler::sandwich ? sandwich : nullptr);
  }

  [[nodiscard]] std::vector<Sampler> available() const {
    std::vector<Sampler> samplers;
    for (std::size_t i = 0; i < sampler_names.size(); ++i) {
      if (reason(static_cast<Sampler>(i)) == nullptr) {
        samplers.push_back(static_cast<Sampler>(i));
      }
    }
    return samplers;
  }

  void require(const Method& method) const {
    require_probability("variance_probability", method.variance_probability);
    if (const char* why = reason(method.sampler)) {
      std::vector<std::string> names;
      for (const Sampler sampler : available()) {
        names.push_back(name_of(sampler));
      }
      refuse("this model has no sampler '", name_of(method.sampler), "', because ", why, "; it has ", listed(names));
    }
  }
};

}  // namespace detail
}  // namespace hybridscan
