#include <cstddef>
#include <cstdint>
#include <sstream>
#include <stdexcept>

#include <hybridscan/chains/checkpoint.hpp>
#include <hybridscan/models/state.hpp>
#include <hybridscan/models/stored/stored_prior.hpp>

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {  // NOLINT: libFuzzer's name
  namespace hs = hybridscan;
  // The checksum is made right, or no input would get past it.
  std::string bytes(data, data + size - std::min<std::size_t>(size, 4));
  boost::crc_32_type checksum;
  checksum.process_bytes(bytes.data(), bytes.size());
  hs::Writer{bytes}(static_cast<std::uint32_t>(checksum.checksum()));
  try {
    std::istringstream in(bytes);
    const hs::StoredRun run = hs::detail::CheckpointReader(in, "file").read();
    const auto width = static_cast<std::size_t>(run.shape.variables);
    if (run.draws.back().size() != static_cast<std::size_t>(run.kept()) * width ||
        (!run.latest.empty() && run.latest.size() != run.draws.size() * width)) {
      __builtin_trap();
    }
    if (!run.prior.empty()) {
      const hs::ResolvedPrior prior = hs::detail::prior_in(run.prior);
      static_cast<void>(hs::detail::are_same_prior(prior, prior));
    }
    hs::Engine rng;
    hs::GlmmState state;
    hs::Reader{run.chain_states}(rng, state.params, state.latent);
  } catch (const std::invalid_argument&) {
    // A refusal is a right answer.
  }
  return 0;
}
