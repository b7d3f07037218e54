// Stan CSV. Stan's own writer formats through streams, which is slow.
#ifndef BESA_LAUNCHER_CSV_WRITER_HPP
#define BESA_LAUNCHER_CSV_WRITER_HPP

#include <stan/callbacks/writer.hpp>

#include <algorithm>
#include <charconv>
#include <cstdio>
#include <fstream>
#include <stdexcept>
#include <string>
#include <vector>

namespace launcher {

class CsvWriter : public stan::callbacks::writer {
 public:
  // With no path, it writes nothing.
  CsvWriter(const std::string& path, int digits) : digits_(std::clamp(digits, 1, 18)) {
    if (path.empty()) return;
    file_.open(path);
    if (!file_) throw std::runtime_error("cannot write '" + path + "'");
  }

  void operator()() override { (*this)(std::string()); }

  void operator()(const std::string& message) override { file_ << "# " << message << '\n'; }

  void operator()(const std::vector<std::string>& names) override {
    for (const auto& name : names) file_ << name << (&name == &names.back() ? '\n' : ',');
  }

  void operator()(const std::vector<double>& values) override {
    if (!file_.is_open()) return;
    char text[32];
    for (const double& value : values) {
#ifdef __cpp_lib_to_chars
      char* end = std::to_chars(text, text + 31, value, std::chars_format::general, digits_).ptr;
#else
      char* end = text + std::snprintf(text, 31, "%.*g", digits_, value);
#endif
      *end++ = &value == &values.back() ? '\n' : ',';
      file_.write(text, end - text);
    }
  }

  void finish() {
    if (file_.is_open() && !file_.flush())
      throw std::runtime_error("cannot write the draws; is the disk full?");
  }

 private:
  std::ofstream file_;
  int digits_;
};

}  // namespace launcher
#endif
