#pragma once

#include <exception>
#include <memory>
#include <string>
#include <string_view>

#include "io/archive/zip.hpp"

struct XML_ParserStruct;

namespace fabtrace::io {

/// Names of elements and attributes come without their prefixes, which differ among writers.
class XmlAttributes {
 public:
  explicit XmlAttributes(const char** pairs) : pairs_(pairs) {}
  /// Empty if there is none.
  std::string_view operator[](std::string_view name) const;

 private:
  const char** pairs_;
};

/// Reads one XML file of a workbook, a block at a time.
class XmlPart {
 public:
  XmlPart(const ZipArchive& archive, const std::string& member);
  XmlPart(const XmlPart&) = delete;
  XmlPart& operator=(const XmlPart&) = delete;
  virtual ~XmlPart();

  /// False once the end was reached. Throws InputError.
  bool parse_more();
  void parse_all();
  [[nodiscard]] double share_parsed() const { return double(parsed_bytes_) / double(size_ + 1); }

 protected:
  virtual void opened(std::string_view element, XmlAttributes attributes) = 0;
  virtual void closed(std::string_view /*element*/) {}
  /// Appends the text of the element that was just opened to `text`.
  void keep_text_in(std::string& text) { kept_ = &text; }
  [[noreturn]] void fail(std::string_view problem) const;

 private:
  template <class Work>
  static void guarded(void* self, Work work);

  std::string name_;
  std::string member_;
  std::unique_ptr<ByteStream> bytes_;
  std::uint64_t size_;
  std::uint64_t parsed_bytes_ = 0;
  XML_ParserStruct* parser_;
  std::string* kept_ = nullptr;
  std::exception_ptr failure_;
  std::size_t depth_ = 0;
  std::size_t bytes_since_element_ = 0;
  bool ended_ = false;
};

/// Calls `visit(element, attributes)` for each element of a part.
template <class Visit>
void visit_elements(const ZipArchive& archive, const std::string& member, Visit visit) {
  struct Visitor final : XmlPart {
    Visitor(const ZipArchive& from, const std::string& part, Visit& call)
        : XmlPart(from, part), visit(call) {}
    void opened(std::string_view element, XmlAttributes attributes) override {
      visit(element, attributes);
    }
    Visit& visit;
  };
  Visitor(archive, member, visit).parse_all();
}

}  // namespace fabtrace::io
