#include <cstddef>
#include <cstdint>
#include <sstream>
#include <stdexcept>

#include <hybridscan/chains/checkpoint.hpp>

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {  // NOLINT: libFuzzer's name
  namespace hs = hybridscan;
  // The checksum is made right, or no input would get past it.
  std::string bytes(data, data + size - std::min<std::size_t>(size, 4));
  boost::crc_32_type checksum;
  checksum.process_bytes(bytes.data(), bytes.size());
  hs::Writer{bytes}(static_cast<std::uint32_t>(checksum.checksum()));
  try {
    std::istringstream in(bytes);
    hs::detail::CheckpointReader reader(in, "file");
    std::vector<double> values;
    reader.read_chain(values);
    Eigen::MatrixXd matrix;
    Eigen::VectorXd vector;
    hs::Reader{reader.head().notes}(values, matrix, vector);
  } catch (const std::invalid_argument&) {
    // A refusal is a right answer.
  }
  return 0;
}
