#pragma once

// The checkpoint file; docs/files.md describes its layout.

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <fstream>
#include <functional>
#include <istream>
#include <string>
#include <string_view>
#include <vector>

#include <boost/crc.hpp>

#include <hybridscan/chains/archive.hpp>
#include <hybridscan/detail/atomic_file.hpp>

namespace hybridscan {
namespace detail {

inline constexpr std::string_view checkpoint_magic = "hybridscan checkpoint\n";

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
  std::int64_t iterations = 0;
  /// The number of draws at which the run ends, or next tests its precision.
  std::int64_t goal = 0;
  double sampling_seconds = 0;
};

struct CheckpointHead {
  RunShape shape;
  RunPosition position;
  std::string identity;
  std::string notes;
  std::string chain_states;

  [[nodiscard]] std::int64_t kept() const {
    return std::max<std::int64_t>(0, position.iterations - shape.warmup) / shape.thin;
  }
};

/// `head` comes without the chain states. They can be large, so save_state(chain, out) gives them one at a time.
inline void write_checkpoint(const std::filesystem::path& path, const CheckpointHead& head,
                             const std::vector<std::vector<double>>& chains,
                             const std::function<void(std::size_t, Writer&)>& save_state) {
  std::string state;
  const auto state_of = [&](std::size_t chain) -> const std::string& {
    state.clear();
    Writer out(state);
    save_state(chain, out);
    return state;
  };
  std::int64_t states_size = 0;
  for (std::size_t chain = 0; chain < chains.size(); ++chain) {
    states_size += std::ssize(state_of(chain));
  }
  std::string start;
  Writer{start}(head.shape, head.position, head.identity, head.notes, states_size);
  std::string bytes(checkpoint_magic);
  Writer{bytes}(checkpoint_version, std::int64_t{std::ssize(start) + states_size});

  AtomicFile file(path);
  boost::crc_32_type checksum;
  const auto write = [&](std::string_view part) {
    checksum.process_bytes(part.data(), part.size());
    file.write(part);
  };
  write(bytes);
  write(start);
  for (std::size_t chain = 0; chain < chains.size(); ++chain) {
    write(state_of(chain));
  }
  for (const auto& chain : chains) {
    write({reinterpret_cast<const char*>(chain.data()),
           static_cast<std::size_t>(head.kept() * head.shape.variables) * sizeof(double)});
  }
  bytes.clear();
  Writer{bytes}(static_cast<std::uint32_t>(checksum.checksum()));
  file.write(bytes);
  file.commit();
}

/// Checks a whole checkpoint on construction, before any of it is believed.
class CheckpointReader {
 public:
  CheckpointReader(std::istream& in, std::string name) : in_(&in), name_(std::move(name)) {
    if (!in.seekg(0, std::ios::end)) {
      refuse("cannot read the checkpoint ", name_);
    }
    const std::int64_t size = in.tellg();
    in.seekg(0);
    expect(take(std::ssize(checkpoint_magic)) == checkpoint_magic, "it does not start as a checkpoint does");
    version_ = take_number<std::int64_t>();
    if (version_ < 1 || version_ > checkpoint_version) {
      refuse("the checkpoint ", name_, " is damaged or from a newer hybridscan: its format version is ", version_,
             ", and this release reads 1 to ", checkpoint_version);
    }
    const auto head_size = take_number<std::int64_t>();
    const std::int64_t head_start = in.tellg();
    const std::int64_t end = size - std::int64_t{sizeof(std::uint32_t)};
    verify_checksum(end);
    expect(head_size >= 0 && head_size <= end - head_start, "its header has an impossible size");
    in.seekg(head_start);
    const std::string head_bytes = take(head_size);
    Reader{head_bytes}(head_.shape, head_.position, head_.identity, head_.notes, head_.chain_states);
    const RunShape& shape = head_.shape;
    expect(shape.chains > 0 && shape.thin > 0 && shape.warmup >= 0 && shape.variables >= 0 &&
               head_.position.iterations >= 0,
           "its settings are impossible");
    const double values =
        static_cast<double>(shape.chains) * static_cast<double>(head_.kept()) * static_cast<double>(shape.variables);
    expect(values * sizeof(double) == static_cast<double>(end - head_start - head_size),
           "its draws have the wrong size");
  }

  [[nodiscard]] const CheckpointHead& head() const { return head_; }

  /// Of all chains, one after another. The result must not outlive this.
  [[nodiscard]] Reader chain_states() const { return Reader(head_.chain_states); }

  /// The next chain's draws.
  void read_chain(std::vector<double>& values) {
    values.resize(static_cast<std::size_t>(head_.kept() * head_.shape.variables));
    in_->read(reinterpret_cast<char*>(values.data()), static_cast<std::streamsize>(values.size() * sizeof(double)));
    expect(in_->good(), "it ends early");
  }

 private:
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
  std::int64_t version_ = 0;
  CheckpointHead head_;
};

}  // namespace detail

/// The Checkpoint::notes that a run stored.
inline std::string checkpoint_notes(const std::filesystem::path& file) {
  std::ifstream in(file, std::ios::binary);
  return detail::CheckpointReader(in, file.string()).head().notes;
}

}  // namespace hybridscan
