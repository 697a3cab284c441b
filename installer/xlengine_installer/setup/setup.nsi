; The setup program. docs/how-to/it-department.md says what it does, and building.py defines
; FILES, SETUP, VERSION and KILOBYTES, and perhaps SIGN and QUICK.

Target amd64-unicode
!ifdef QUICK
  SetCompress off
!else
  SetCompressor /SOLID lzma
  SetCompressorDictSize 64
!endif
Name "xlengine ${VERSION}"
OutFile "${SETUP}"
RequestExecutionLevel user
ManifestDPIAware true
AllowSkipFiles off
BrandingText " "
VIProductVersion 0.0.0.0
VIAddVersionKey ProductName xlengine
VIAddVersionKey FileDescription "xlengine setup"
VIAddVersionKey FileVersion "${VERSION}"
VIAddVersionKey LegalCopyright "See NOTICES.txt"
!ifdef SIGN
  !uninstfinalize `${SIGN} "%1"` = 0
  !finalize `${SIGN} "%1"` = 0
!endif

!include FileFunc.nsh
!include LogicLib.nsh
!include WinVer.nsh

!define HOME "$LOCALAPPDATA\Programs\xlengine"
!define SPARE "${HOME}.spare"  ; being unpacked or deleted, and never worth keeping
!define PREVIOUS "${HOME}.previous"  ; whole, and there only while an upgrade may still fail
!define ADDIN "$APPDATA\Microsoft\Excel\XLSTART\xlengine.xlam"
!define LOG "$TEMP\xlengine-setup.log"
!define APPS "Software\Microsoft\Windows\CurrentVersion\Uninstall\xlengine"
!define AT_SIGN_IN "Software\Microsoft\Windows\CurrentVersion\Run"
!define SERVER "Software\VB and VBA Program Settings\xlengine\server"
!define FAILED 2
!define IN_USE 3
!define UNSUITABLE 4

Var StoppedServer  ; if this run stopped a server, the command that starts it again

InstallDir "${HOME}"
LicenseText "xlengine is installed for you alone, with its own Python and these components." Install
LicenseData "${FILES}/NOTICES.txt"
Page license
Page instfiles
UninstPage uninstConfirm
UninstPage instfiles

!macro Say text
  DetailPrint "${text}"
  FileOpen $9 "${LOG}" a
  FileSeek $9 0 END
  FileWrite $9 "${text}$\r$\n"
  FileClose $9
!macroend

; Leaves the exit code in $0, or "error" if Python did not start.
!macro Xlengine command
  nsExec::Exec '"${HOME}\python\python.exe" -m xlengine_installer.setup.step "${LOG}" ${command}'
  Pop $0
!macroend

!macro Stop code text
  ${If} $StoppedServer != ""
    !insertmacro Xlengine $StoppedServer
  ${EndIf}
  !insertmacro Say "${text}"
  MessageBox MB_ICONSTOP "${text}$\n$\nThe details are in ${LOG}" /SD IDOK
  SetErrorLevel ${code}
  Quit
!macroend

!macro Begin
  System::Call 'kernel32::CreateMutexW(p 0, i 0, w "xlengine-setup") p ?e'
  Pop $0
  ${If} $0 = 183  ; ERROR_ALREADY_EXISTS
    !insertmacro Stop ${IN_USE} "Another xlengine setup is running. Let it finish."
  ${EndIf}
  Delete "${LOG}"
  SetOutPath "$TEMP"  ; the current folder cannot be renamed
!macroend

; Windows will not open a running program, a loaded DLL or Excel's add-in for writing.
!macro StopIfOpen folder pattern
  FindFirst $1 $2 "${folder}\${pattern}"
  ${DoWhile} $2 != ""
    ClearErrors
    FileOpen $0 "${folder}\$2" a
    ${If} ${Errors}
      !insertmacro Stop ${IN_USE} "$2 is in use. Close Excel and LibreOffice, and try again."
    ${EndIf}
    FileClose $0
    FindNext $1 $2
  ${Loop}
  FindClose $1
!macroend

!macro StopIfInUse
  !insertmacro StopIfOpen "$APPDATA\Microsoft\Excel\XLSTART" xlengine.xlam
  !insertmacro StopIfOpen "${HOME}\python" xlwings*.dll
  ReadRegStr $0 HKCU "${AT_SIGN_IN}" xlengine
  ReadRegStr $1 HKCU "${SERVER}" class
  ${If} $0 != ""
    StrCpy $StoppedServer "serve --at-sign-in"
  ${ElseIf} $1 != ""
    StrCpy $StoppedServer serve
  ${EndIf}
  ${If} $StoppedServer != ""
    !insertmacro Xlengine "serve --stop"
    Sleep 1000
  ${EndIf}
  !insertmacro StopIfOpen "${HOME}\python" python*.exe
!macroend

; A virus scanner may hold a new file for a moment. Leaves the error flag set if it never works.
!macro Move from to
  ${For} $8 1 20
    ClearErrors
    Rename "${from}" "${to}"
    ${IfNot} ${Errors}
      ${Break}
    ${EndIf}
    Sleep 500
    SetErrors
  ${Next}
!macroend

!macro Remove
  !insertmacro StopIfInUse
  !insertmacro Xlengine uninstall
  ${If} $0 == 2
    !insertmacro Stop ${FAILED} "The add-ins could not be removed, so xlengine is still installed."
  ${EndIf}
  StrCpy $StoppedServer ""
  DeleteRegValue HKCU "${AT_SIGN_IN}" xlengine
  RMDir /r "${PREVIOUS}"
  RMDir /r "${SPARE}"
  RMDir /r "${HOME}"
  ${If} ${FileExists} "${HOME}\python"
    !insertmacro Stop ${IN_USE} "Some files are in use. Sign out and in, and try again."
  ${EndIf}
  RMDir "$LOCALAPPDATA\Programs"  ; only if it is empty
  DeleteRegKey HKCU "${APPS}"
  ${If} $0 != 0
  ${AndIf} ${FileExists} "${ADDIN}"
    ; Only xlengine itself can tell whether a file of that name is ours.
    !insertmacro Stop ${FAILED} "Python did not run, so delete xlengine.xlam from XLSTART yourself."
  ${EndIf}
  Delete "${LOG}"
!macroend

Function .onInit
  !insertmacro Begin
  ${IfNot} ${AtLeastWin10}
    !insertmacro Stop ${UNSUITABLE} "xlengine needs Windows 10 or later."
  ${EndIf}
  ${If} $INSTDIR != "${HOME}"
    !insertmacro Stop ${UNSUITABLE} "The folder cannot be chosen. Leave out /D."
  ${EndIf}
  ${GetParameters} $R0
  ClearErrors
  ${GetOptions} $R0 /UNINSTALL $0
  ${IfNot} ${Errors}
    !insertmacro Remove
    MessageBox MB_ICONINFORMATION "xlengine is removed." /SD IDOK
    SetErrorLevel 0
    Quit
  ${EndIf}
FunctionEnd

; Discards the new files, and puts back the previous ones and their add-in, if there are any.
Function RollBack
  RMDir /r "${SPARE}"
  ${If} ${FileExists} "${HOME}"
    !insertmacro Move "${HOME}" "${SPARE}"
  ${EndIf}
  ${If} ${FileExists} "${PREVIOUS}"
    !insertmacro Move "${PREVIOUS}" "${HOME}"
    ${If} ${Errors}
      !insertmacro Stop ${IN_USE} "The previous version is kept, but not in place. Run the setup again."
    ${EndIf}
  ${EndIf}
  RMDir /r "${SPARE}"
FunctionEnd

Section
  !insertmacro StopIfInUse
  ${If} ${FileExists} "${PREVIOUS}"
    !insertmacro Say "Undoing an upgrade that was interrupted."
    Call RollBack
  ${EndIf}

  !insertmacro Say "Unpacking xlengine ${VERSION}."
  RMDir /r "${SPARE}"
  SetDetailsPrint none
  ClearErrors
  SetOverwrite try  ; so that a failure sets the error flag
  SetOutPath "${SPARE}"
  File /r "${FILES}/*"
  WriteUninstaller "${SPARE}\uninstall.exe"
  InitPluginsDir
  ${If} ${FileExists} "${ADDIN}"
    CopyFiles /SILENT "${ADDIN}" "$PLUGINSDIR\xlengine.xlam"  ; to put back, should this fail
  ${EndIf}
  SetOutPath "$TEMP"
  SetDetailsPrint both
  ${If} ${Errors}
    RMDir /r "${SPARE}"
    !insertmacro Stop ${FAILED} "The files could not be written. Check that the disk has 1 GB free."
  ${EndIf}

  ${If} ${FileExists} "${HOME}"
    !insertmacro Move "${HOME}" "${PREVIOUS}"
    ${If} ${Errors}
      RMDir /r "${SPARE}"
      !insertmacro Stop ${IN_USE} "xlengine's folder is in use. Close other programs, and try again."
    ${EndIf}
  ${EndIf}
  !insertmacro Move "${SPARE}" "${HOME}"
  DetailPrint "Preparing the calculations for this computer. This takes a few minutes."
  !insertmacro Xlengine install
  StrCpy $R1 $StoppedServer
  ${GetParameters} $R0
  ClearErrors
  ${GetOptions} $R0 /SERVER $1
  ${IfNot} ${Errors}
    StrCpy $R1 "serve --at-sign-in"
  ${EndIf}
  ${If} $0 == 0
  ${AndIf} $R1 != ""
    ${If} $StoppedServer != ""
      !insertmacro Xlengine "serve --stop"  ; one that install.cmd's Python runs would answer instead
    ${EndIf}
    !insertmacro Xlengine $R1
    ${If} $0 != 0
      Push $0
      !insertmacro Xlengine "serve --stop"  ; its keeper would hold the files that must go
      Pop $0
    ${EndIf}
  ${EndIf}
  ${If} $0 != 0
    !insertmacro Say "Python ended with: $0"
    ${If} ${FileExists} "$PLUGINSDIR\xlengine.xlam"
      CopyFiles /SILENT "$PLUGINSDIR\xlengine.xlam" "${ADDIN}"
    ${Else}
      Delete "${ADDIN}"
    ${EndIf}
    Call RollBack
    !insertmacro Stop ${FAILED} "The installation failed, and everything is as it was before."
  ${EndIf}

  ${If} ${FileExists} "${PREVIOUS}"
    !insertmacro Move "${PREVIOUS}" "${SPARE}"
  ${EndIf}
  WriteRegStr HKCU "${APPS}" DisplayName xlengine
  WriteRegStr HKCU "${APPS}" DisplayVersion "${VERSION}"
  WriteRegStr HKCU "${APPS}" InstallLocation "${HOME}"
  WriteRegStr HKCU "${APPS}" UninstallString '"${HOME}\uninstall.exe"'
  WriteRegStr HKCU "${APPS}" QuietUninstallString '"${HOME}\uninstall.exe" /S'
  WriteRegDWORD HKCU "${APPS}" EstimatedSize ${KILOBYTES}
  WriteRegDWORD HKCU "${APPS}" NoModify 1
  WriteRegDWORD HKCU "${APPS}" NoRepair 1
  SetDetailsPrint none
  RMDir /r "${SPARE}"
  SetDetailsPrint both
  !insertmacro Say "xlengine is installed. Start Excel, and look for the xlengine tab."
SectionEnd

Section Uninstall
  !insertmacro Begin
  !insertmacro Remove
SectionEnd
