using System.IO.Compression;
using System.Xml;
using System.Xml.Linq;

namespace Sojourn.TrialFiles;

/// <summary>
/// Prepares an .xlsx archive for ExcelDataReader, which looks for the parts only where Excel puts them. Other programs
/// put them elsewhere, and say where in the archive's relationships.
/// </summary>
internal static class WorkbookPackage
{
    private const string UsualWorkbook = "xl/workbook.xml";
    private const string UsualBinaryWorkbook = "xl/workbook.bin";

    /// <summary>Lets <see cref="Uri"/> resolve the relative paths of parts. Nothing is read from it.</summary>
    private static readonly Uri Root = new("package://archive/");

    public static ArraySegment<byte> InUsualLayout(string name, ArraySegment<byte> bytes)
    {
        using var zip = new ZipArchive(bytes.AsStream());
        if (zip.Entries.Sum(entry => (double)entry.Length) > Limits.Bytes)
            throw FileBytes.TooLarge($"{name}, once decompressed,");
        if (Find(zip, UsualWorkbook) is not null || Find(zip, UsualBinaryWorkbook) is not null)
            return bytes;

        using var moved = new MemoryStream();
        using (var target = new ZipArchive(moved, ZipArchiveMode.Create, leaveOpen: true))
            MoveParts(zip, target);
        return moved.ToArray();
    }

    private static void MoveParts(ZipArchive source, ZipArchive target)
    {
        var main = Relationships(source, Root).Elements().First(link => KindOf(link) == "officeDocument");
        var workbook = new Uri(Root, TargetOf(main));
        Copy(Part(source, workbook), target, UsualWorkbook);

        var links = Relationships(source, workbook);
        HashSet<ZipArchiveEntry> copied = [];
        foreach (var link in links.Elements())
        {
            var path = KindOf(link) switch
            {
                "styles" => "styles.xml",
                "sharedStrings" => "sharedStrings.xml",
                "worksheet" => $"worksheets/sheet{copied.Count}.xml",
                _ => null,
            };
            if (path is null)
                continue;

            // A part that was copied again and again could outgrow the limit on size.
            var part = Part(source, new Uri(workbook, TargetOf(link)));
            if (!copied.Add(part))
                throw new InvalidDataException($"{part.FullName} is used twice.");

            Copy(part, target, $"xl/{path}");
            link.SetAttributeValue("Target", path);
        }

        using var saved = target.CreateEntry("xl/_rels/workbook.xml.rels").Open();
        links.Save(saved);
    }

    private static XElement Relationships(ZipArchive zip, Uri owner)
    {
        var path = new Uri(owner, $"_rels/{Path.GetFileName(owner.AbsolutePath)}.rels");
        using var stream = Part(zip, path).Open();
        using var reader = XmlReader.Create(stream);
        return XElement.Load(reader);
    }

    private static string KindOf(XElement link) => Path.GetFileName((string?)link.Attribute("Type") ?? "");

    private static string TargetOf(XElement link) => (string?)link.Attribute("Target") ?? "";

    private static ZipArchiveEntry Part(ZipArchive zip, Uri path) =>
        Find(zip, Uri.UnescapeDataString(path.AbsolutePath[1..]))
        ?? throw new InvalidDataException($"There is no part {path.AbsolutePath}.");

    private static ZipArchiveEntry? Find(ZipArchive zip, string path) =>
        zip.Entries.FirstOrDefault(entry =>
            entry.FullName.Replace('\\', '/').Equals(path, StringComparison.OrdinalIgnoreCase)
        );

    private static void Copy(ZipArchiveEntry part, ZipArchive target, string path)
    {
        using var from = part.Open();
        using var to = target.CreateEntry(path, CompressionLevel.Fastest).Open();
        from.CopyTo(to);
    }
}
