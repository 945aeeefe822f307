#pragma once

// The checkpoint file; docs/files.md describes its layout.

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <fstream>
#include <functional>
#include <istream>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <boost/crc.hpp>

#include <hybridscan/chains/options.hpp>
#include <hybridscan/detail/atomic_file.hpp>
#include <hybridscan/kernels/archive.hpp>

namespace hybridscan {
namespace detail {

inline constexpr std::string_view checkpoint_magic = "hybridscan checkpoint\n";
inline constexpr std::int64_t checkpoint_format = 3;

/// The settings that fix the draws, and so cannot change when a run resumes.
struct RunShape {
  std::int64_t chains = 0;
  std::int64_t first_chain = 0;
  std::int64_t warmup = 0;
  std::int64_t thin = 0;
  std::uint64_t seed = 0;
  std::int64_t variables = 0;
  bool operator==(const RunShape&) const = default;
};

struct RunPosition {
  /// Of each chain since it was started or last rebuilt, with its warm-up.
  std::int64_t iterations = 0;
  /// The number of draws at which the run ends, or next tests its precision.
  std::int64_t goal = 0;
  double sampling_seconds = 0;
};

}  // namespace detail

/// What a checkpoint holds.
struct StoredRun {
  std::int64_t format = detail::checkpoint_format;
  detail::RunShape shape{};
  detail::RunPosition position{};
  /// Checkpoint::identity, followed by a bundled model's own.
  std::string identity{};
  std::string notes{};

  /// Of the variables. Formats 1 and 2 have no names, no prior and no tag.
  std::vector<std::string> names{};
  /// The draws that each chain had when it was last rebuilt.
  std::int64_t earlier_draws = 0;
  /// The latest values of the variables, chain after chain; empty if there are none yet. A bundled model's variables
  /// hold all its parameters in the data's units, so any build can rebuild its chains from these.
  std::vector<double> latest{};
  /// A bundled model's resolved prior.
  std::string prior{};
  /// Of the build of a bundled sampler that can load `chain_states`; any other drops them. For a user's own kernel it
  /// has the sizes of the first state.
  std::string tag{};

  /// What only the sampler can read: each chain's engine, state, caches and tuning.
  std::string chain_states{};
  /// Each chain's draws, as Draws takes them.
  std::vector<std::vector<double>> draws{};

  /// Draws per chain.
  [[nodiscard]] std::int64_t kept() const {
    return earlier_draws + std::max<std::int64_t>(0, position.iterations - shape.warmup) / shape.thin;
  }
};

namespace detail {

/// `run` comes without its draws and chain states. Those can be large, so `draws` has the first, with any room after
/// them, and save_state(chain, out) gives the second one at a time.
inline void write_checkpoint(const std::filesystem::path& path, const StoredRun& run,
                             const std::vector<std::vector<double>>& draws,
                             const std::function<void(std::size_t, Writer&)>& save_state) {
  std::string state;
  const auto state_of = [&](std::size_t chain) -> const std::string& {
    state.clear();
    Writer out(state);
    save_state(chain, out);
    return state;
  };
  std::int64_t states_size = 0;
  for (std::size_t chain = 0; chain < draws.size(); ++chain) {
    states_size += std::ssize(state_of(chain));
  }
  std::string head;
  Writer out(head);
  out(run.shape, run.position, run.identity, run.notes);
  for (const std::string& name : run.names) {
    out(name);
  }
  out(run.earlier_draws, run.latest, run.prior, run.tag, states_size);
  std::string bytes(checkpoint_magic);
  Writer{bytes}(checkpoint_format, std::int64_t{std::ssize(head) + states_size});

  AtomicFile file(path);
  boost::crc_32_type checksum;
  const auto write = [&](std::string_view part) {
    checksum.process_bytes(part.data(), part.size());
    file.write(part);
  };
  write(bytes);
  write(head);
  for (std::size_t chain = 0; chain < draws.size(); ++chain) {
    write(state_of(chain));
  }
  for (const auto& chain : draws) {
    write({reinterpret_cast<const char*>(chain.data()),
           static_cast<std::size_t>(run.kept() * run.shape.variables) * sizeof(double)});
  }
  bytes.clear();
  Writer{bytes}(static_cast<std::uint32_t>(checksum.checksum()));
  file.write(bytes);
  file.commit();
}

/// Reads any format, and checks the whole file before it believes any of it.
class CheckpointReader {
 public:
  CheckpointReader(std::istream& in, std::string name) : in_(&in), name_(std::move(name)) {}

  StoredRun read() {
    if (!in_->seekg(0, std::ios::end)) {
      refuse("cannot read the checkpoint ", name_);
    }
    const std::int64_t end = std::int64_t{in_->tellg()} - std::int64_t{sizeof(std::uint32_t)};
    in_->seekg(0);
    expect(take(std::ssize(checkpoint_magic)) == checkpoint_magic, "it does not start as a checkpoint does");
    StoredRun run{.format = take_number<std::int64_t>()};
    if (run.format < 1 || run.format > checkpoint_format) {
      refuse("the checkpoint ", name_, " is damaged or from a newer hybridscan: its format version is ", run.format,
             ", and this release reads 1 to ", checkpoint_format);
    }
    const auto head_size = take_number<std::int64_t>();
    const std::int64_t head_start = in_->tellg();
    verify_checksum(end);
    expect(head_size >= 0 && head_size <= end - head_start, "its header has an impossible size");
    in_->seekg(head_start);
    parse_head(take(head_size), run);
    read_draws(end - head_start - head_size, run);
    return run;
  }

 private:
  void parse_head(const std::string& bytes, StoredRun& run) const {
    constexpr std::int64_t most_iterations = 1'000'000'000'000'000'000;
    const auto is_count = [](std::int64_t value) { return value >= 0 && value <= most_iterations; };
    const RunShape& shape = run.shape;
    Reader in(bytes);
    in(run.shape, run.position, run.identity, run.notes);
    if (run.format >= 3) {
      while (std::ssize(run.names) < shape.variables) {
        in(run.names.emplace_back());
      }
      in(run.earlier_draws, run.latest, run.prior, run.tag);
    }
    in(run.chain_states);
    expect(shape.chains > 0 && shape.chains <= most_chains && shape.thin > 0 && is_count(shape.warmup) &&
               is_count(shape.variables) && is_count(run.position.iterations) && is_count(run.earlier_draws),
           "its settings are impossible");
    expect(run.latest.empty() || (run.latest.size() % static_cast<std::size_t>(shape.chains) == 0 &&
                                  std::ssize(run.latest) / shape.chains == shape.variables),
           "its chains' latest values have the wrong size");
  }

  void read_draws(std::int64_t bytes, StoredRun& run) {
    const double chain_size = static_cast<double>(run.kept()) * static_cast<double>(run.shape.variables);
    expect(static_cast<double>(run.shape.chains) * chain_size * sizeof(double) == static_cast<double>(bytes),
           "its draws have the wrong size");
    run.draws.resize(static_cast<std::size_t>(run.shape.chains));
    for (auto& values : run.draws) {
      values.resize(static_cast<std::size_t>(chain_size));
      in_->read(reinterpret_cast<char*>(values.data()), bytes / run.shape.chains);
      expect(in_->good(), "it ends early");
      if (run.format < 3 && !values.empty()) {
        run.latest.insert(run.latest.end(), values.end() - run.shape.variables, values.end());
      }
    }
  }

  void expect(bool holds, const char* otherwise) const {
    if (!holds) {
      refuse("the checkpoint ", name_, " is damaged: ", otherwise);
    }
  }

  std::string take(std::int64_t size) {
    std::string bytes(static_cast<std::size_t>(size), '\0');
    expect(in_->read(bytes.data(), size).good(), "it ends early");
    return bytes;
  }

  template <class T>
  T take_number() {
    T number{};
    const std::string bytes = take(sizeof(T));
    Reader{bytes}(number);
    return number;
  }

  void verify_checksum(std::int64_t end) {
    constexpr std::int64_t chunk = 1 << 20;
    boost::crc_32_type checksum;
    in_->seekg(0);
    for (std::int64_t done = 0; done < end; done += chunk) {
      const std::string bytes = take(std::min(chunk, end - done));
      checksum.process_bytes(bytes.data(), bytes.size());
    }
    expect(take_number<std::uint32_t>() == checksum.checksum(), "its checksum does not match");
  }

  std::istream* in_;
  std::string name_;
};

}  // namespace detail

/// A checkpoint of any format. Throws std::invalid_argument if it is damaged.
inline StoredRun read_checkpoint(const std::filesystem::path& file) {
  std::ifstream in(file, std::ios::binary);
  return detail::CheckpointReader(in, file.string()).read();
}

/// The Checkpoint::notes that a run stored.
inline std::string checkpoint_notes(const std::filesystem::path& file) { return read_checkpoint(file).notes; }

}  // namespace hybridscan
