using System.Text;
using System.Text.Json;
using Sojourn.Estimation;

namespace Sojourn.TrialFiles;

/// <summary>Reads CDISC Dataset-JSON 1.1: one object with its rows inside, or, as NDJSON, that object and then a row on each line.</summary>
internal static class DatasetJson
{
    public static bool Recognises(ArraySegment<byte> bytes)
    {
        using var text = TextDecoding.Open(bytes);
        var start = new char[256];
        return start.AsSpan(0, text.ReadBlock(start)).TrimStart() is ['{', .. var rest] && rest.TrimStart() is [] or ['"', ..];
    }

    public static Table Read(string name, ArraySegment<byte> bytes)
    {
        try
        {
            var reader = new Utf8JsonReader(AsUtf8(bytes), new JsonReaderOptions { AllowMultipleValues = true });
            using var document = JsonDocument.ParseValue(ref reader);
            var root = document.RootElement;
            if (!root.TryGetProperty("columns", out var columns))
                throw new InputException($"{name} is JSON, but not Dataset-JSON 1.1: it has no 'columns'.{(root.TryGetProperty("clinicalData", out _) ? " It looks like version 1.0; export it as 1.1." : "")}");
            var table = new Table(name, [.. columns.EnumerateArray().Select(column => column.GetProperty("name").GetString()?.Trim() ?? "")]) { Format = "Dataset-JSON", KnownMark = DecimalMark.Point };

            var count = 0;
            if (root.TryGetProperty("rows", out var rows))
            {
                foreach (var row in rows.EnumerateArray())
                    Add(table, row, ++count);
            }

            while (reader.Read())
            {
                using var line = JsonDocument.ParseValue(ref reader);
                Add(table, line.RootElement, ++count);
            }

            // Nothing else shows that an NDJSON file has lost its last lines.
            var declared = root.GetProperty("records").GetInt64();
            return declared == count ? table : throw new InputException($"{name} says that it has {declared:N0} records, but it has {count:N0}. It may be cut short.");
        }
        catch (JsonException broken)
        {
            throw new InputException($"{name} is JSON that is damaged or cut short, at line {broken.LineNumber + 1}, byte {broken.BytePositionInLine + 1}.");
        }
        catch (Exception failure) when (failure is InvalidOperationException or KeyNotFoundException or FormatException)
        {
            throw new InputException($"{name} is not Dataset-JSON 1.1: it needs a number of 'records', 'columns' that each have a name, and rows that are lists of values.");
        }
    }

    private static ReadOnlySpan<byte> AsUtf8(ArraySegment<byte> bytes)
    {
        using var text = TextDecoding.Open(bytes);
        text.Peek();
        return text.CurrentEncoding.CodePage != Encoding.UTF8.CodePage ? Encoding.UTF8.GetBytes(text.ReadToEnd()) : bytes.AsSpan(bytes.AsSpan().StartsWith(Encoding.UTF8.Preamble) ? 3 : 0);
    }

    private static void Add(Table table, JsonElement row, int number)
    {
        if (row.GetArrayLength() != table.Columns.Length)
            throw new InputException($"{table.Name}, row {number}: it has {row.GetArrayLength()} values for {table.Columns.Length} columns.");
        foreach (var cell in row.EnumerateArray())
        {
            table.AddCell(cell.ValueKind switch
            {
                JsonValueKind.Number => cell.GetRawText(),
                JsonValueKind.True => "TRUE",
                JsonValueKind.False => "FALSE",
                _ => cell.GetString(),
            });
        }

        table.EndRow(number);
    }
}
