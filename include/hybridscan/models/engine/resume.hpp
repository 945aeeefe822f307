#pragma once

// A stored run goes on from the engine's own states if this build wrote them, and otherwise from its parameters.

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include <hybridscan/chains/checkpoint.hpp>
#include <hybridscan/models/detail/inputs.hpp>
#include <hybridscan/models/engine/each_predictor.hpp>
#include <hybridscan/models/engine/recorders.hpp>
#include <hybridscan/models/engine/scans.hpp>
#include <hybridscan/version.hpp>

namespace hybridscan::detail::engine {

/// Tells the builds that can load each other's states from all others. A change of the steps, of their coordinates, of
/// what they store or of the processor's rounding shows in two iterations from a fixed seed.
inline std::string tag_of(Kernel kernel, ChainState chain, const Variables<State>& variables, Engine& rng) {
  kernel(chain, rng);
  kernel(chain, rng);
  std::string bytes;
  Writer out(bytes);
  out(chain.params);
  detail::save(kernel, out);
  Fingerprint hash;
  hash.add(static_cast<double>(bytes.size()));
  hash.add_all(variables.getter(chain.params));
  KernelReport report;
  detail::report(kernel, report);
  std::string tag = text(HYBRIDSCAN_VERSION, " ", hash.value());
  for (const auto& step : report.steps) {
    tag += text(", ", step.name);
  }
  return tag;
}

/// Moves a chain to the parameters that these values of the variables have, and draws its latent data given them.
inline void rebuild(ChainState& chain, const VariableLayout& layout, const std::vector<std::string>& names,
                    const double* values, Engine& rng) {
  GlmmState shown = shown_state(chain);
  layout.read(names, values, shown.params, shown.latent);
  read(shown.params, shown.latent, chain.params);
  Kernel draw_latent = on_each_predictor(chain.params.layout(), latent_block);
  draw_latent(chain, rng);
}

}  // namespace hybridscan::detail::engine
