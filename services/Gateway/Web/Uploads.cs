using Sojourn.Estimation;

namespace Sojourn.Gateway.Web;

/// <summary>Holds uploads for an hour after their last use. No trial is stored until an analysis is run.</summary>
public sealed class Uploads(BrowserStore store)
{
    private const long MostBytesHeld = 5L * WebSite.LargestUpload;

    private static readonly TimeSpan Lifetime = TimeSpan.FromHours(1);

    /// <summary>Returns the token by which the files can be found again.</summary>
    public async Task<string> AddAsync(UploadedFiles files, CancellationToken cancellation)
    {
        if (await store.BytesHeldAsync(cancellation) + files.Size > MostBytesHeld)
            throw new InputException("The server holds too many uploads just now. Try again in a moment.");
        return await store.AddAsync(BrowserStore.Upload, Pack(files), Lifetime, cancellation);
    }

    public async Task<UploadedFiles?> FindAsync(string token, CancellationToken cancellation)
    {
        if (await store.FindAsync(BrowserStore.Upload, token, cancellation) is not { } packed)
            return null;
        await store.ExtendAsync(token, Lifetime, cancellation);
        return Unpack(packed);
    }

    /// <summary>The main file by its name, and then the others by their roles, each with its length.</summary>
    private static byte[] Pack(UploadedFiles files)
    {
        using var packed = new MemoryStream();
        using var writer = new BinaryWriter(packed);
        foreach (var (name, content) in files.Others.Prepend(new(files.Name, files.Content)))
        {
            writer.Write(name);
            writer.Write(content.Length);
            writer.Write(content);
        }

        return packed.ToArray();
    }

    private static UploadedFiles Unpack(byte[] packed)
    {
        using var reader = new BinaryReader(new MemoryStream(packed));
        var files = new UploadedFiles(reader.ReadString(), reader.ReadBytes(reader.ReadInt32()), Others: []);
        while (reader.BaseStream.Position < packed.Length)
            files.Others.Add(reader.ReadString(), reader.ReadBytes(reader.ReadInt32()));
        return files;
    }
}
