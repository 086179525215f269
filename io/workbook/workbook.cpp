#include "io/workbook/workbook.hpp"

#include <charconv>
#include <map>

#include "io/workbook/xml.hpp"

namespace fabtrace::io {
namespace {

struct Relation {
  std::string id;
  std::string kind;  ///< Such as "worksheet".
  std::string member;
};

/// The parts that `member` refers to; "" stands for the archive itself.
std::vector<Relation> relations_of(const ZipArchive& archive, const std::filesystem::path& member) {
  const std::filesystem::path folder = member.parent_path();
  std::vector<Relation> relations;
  visit_elements(
      archive, folder / "_rels" / (member.filename().string() + ".rels"),
      [&](std::string_view element, XmlAttributes attributes) {
        if (element != "Relationship") return;
        const std::string_view type = attributes["Type"];
        relations.push_back({std::string(attributes["Id"]),
                             std::string(type.substr(type.rfind('/') + 1)),
                             (folder / attributes["Target"]).relative_path().lexically_normal()});
      });
  return relations;
}

std::string main_part(const ZipArchive& archive) {
  if (archive.has("_rels/.rels")) {
    for (const Relation& relation : relations_of(archive, "")) {
      if (relation.kind == "officeDocument" && relation.member.ends_with(".xml")) {
        return relation.member;
      }
    }
  }
  throw InputError(
      archive.name() +
      " is a workbook of another kind, such as .ods or .xlsb; save it as .xlsx or CSV");
}

std::vector<NumberFormat> formats_of_styles(const ZipArchive& archive, const std::string& member) {
  std::map<std::size_t, NumberFormat> custom;
  std::vector<NumberFormat> formats;
  // Other lists, of named and conditional styles, have elements of the same names.
  std::string list;
  visit_elements(archive, member, [&](std::string_view element, XmlAttributes attributes) {
    if (element == "numFmts" || element.ends_with("Xfs") || element == "dxfs") list = element;
    const std::size_t id = whole_number(attributes["numFmtId"]).value_or(0);
    if (element == "numFmt" && list == "numFmts") {
      custom[id] = custom_format(attributes["formatCode"]);
    } else if (element == "xf" && list == "cellXfs") {
      formats.push_back(custom.contains(id) ? custom[id] : built_in_format(id));
    }
  });
  return formats;
}

class SharedStrings final : public XmlPart {
 public:
  SharedStrings(Workbook& book, const std::string& member)
      : XmlPart(*book.archive, member), book_(book) {}

 private:
  void opened(std::string_view element, XmlAttributes /*attributes*/) override {
    if (element == "rPh") phonetic_ = true;
    if (element == "t" && !phonetic_) keep_text_in(book_.strings);
  }
  void closed(std::string_view element) override {
    if (element == "rPh") phonetic_ = false;
    if (element == "si") book_.string_starts.push_back(book_.strings.size());
  }

  Workbook& book_;
  bool phonetic_ = false;  ///< Within the reading aid of Japanese text.
};

}  // namespace

std::optional<std::size_t> whole_number(std::string_view text) {
  std::size_t value = 0;
  const char* const end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, value);
  return stop == end && error == std::errc() ? std::optional(value) : std::nullopt;
}

Workbook::Workbook(std::shared_ptr<const ZipArchive> from) : archive(std::move(from)) {
  archive->check_size(archive->members());
  const std::string main = main_part(*archive);
  std::map<std::string, std::string, std::less<>> sheet_members;
  Relation styles;
  Relation shared;
  for (const Relation& relation : relations_of(*archive, main)) {
    if (relation.kind == "worksheet") sheet_members[relation.id] = relation.member;
    if (relation.kind == "styles") styles = relation;
    if (relation.kind == "sharedStrings") shared = relation;
  }
  visit_elements(*archive, main, [&](std::string_view element, XmlAttributes attributes) {
    if (element == "workbookPr") {
      from_1904 = from_1904 || attributes["date1904"] == "1" || attributes["date1904"] == "true";
    }
    const auto member = sheet_members.find(attributes["id"]);
    if (element != "sheet" || member == sheet_members.end()) return;
    const std::string_view state = attributes["state"];
    sheets.push_back(
        {std::string(attributes["name"]), member->second, !state.empty() && state != "visible"});
    sheet_members.erase(member);
  });
  if (sheets.empty()) {
    throw InputError(archive->name() + " is a document with no sheet of cells; give a table");
  }
  if (!styles.member.empty()) formats = formats_of_styles(*archive, styles.member);
  // A writer that has no shared strings may list their part all the same.
  if (archive->has(shared.member)) SharedStrings(*this, shared.member).parse_all();
}

}  // namespace fabtrace::io
